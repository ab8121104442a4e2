"""What the student learns to give: the phonetic part of an encoder's states on clean speech."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import SHIFT, WINDOW, band_energies
from robustfeat.dsp.timing import in_pieces
from robustfeat.frontend.networks.encoders import load_encoder
from robustfeat.frontend.networks.student_weights import load_network
from robustfeat.jobs.progress import progress
from robustfeat.pretrained.training.discriminants import ClassMoments
from robustfeat.pretrained.training.phone_labels import FrameLabels

MODEL, LAYERS = "openai/whisper-tiny", (3, 4)
HOP = 320  # samples from one target to the next; the first is centred on sample 0
TARGETS = 96
_RIDGE = 0.05
_PIECE_ROWS, _OVERLAP_ROWS = 500, 48

Teacher = Callable[[Array], Array]  # from clean samples to their targets


class Projection(NamedTuple):
    """From the encoder's states to targets, whose variance within a phone class is about 1."""

    mean: Array
    axes: Array
    state_means: Array  # of the targets, for each monophone state; silence is first
    state_counts: Array


def targets_of(samples: Array, projection: Projection) -> Array:
    return (load_encoder(MODEL).states(samples, LAYERS) - projection.mean) @ projection.axes


def estimated_targets(samples: Array) -> Array:
    """`robust2`'s estimate of `targets_of`, for a tenth of the work."""
    network = load_network(coarse=True)
    weight, bias = network.weights["targets.weight"], network.weights["targets.bias"]
    # The padding centres the first pair of frames on sample 0.
    energies = band_energies(np.pad(samples, ((WINDOW + SHIFT) // 2, WINDOW)))

    def run(first: int, stop: int) -> Array:
        return network.hidden_states(energies[2 * first : 2 * stop])[: stop - first] @ weight + bias

    return in_pieces(run, len(samples) // HOP, _PIECE_ROWS, _OVERLAP_ROWS)


def fit_projection(audio: Mapping[str, Array], labels: Mapping[str, FrameLabels]) -> Projection:
    """The directions that best tell phones in context apart, so that the student spends none of
    its few weights on the speaker, the channel or the position."""
    encoder = load_encoder(MODEL)
    dimension = encoder.states(np.zeros(HOP, np.float32), LAYERS).shape[1]
    in_context = ClassMoments(np.hstack([each.in_context for each in labels.values()]), dimension)
    by_state = ClassMoments(np.hstack([each.states for each in labels.values()]), dimension)
    with progress("teacher's projection", len(labels)) as report:
        for done, (utt, frames) in enumerate(labels.items(), 1):
            states = encoder.states(audio[utt], LAYERS)
            # Kaldi's frame 2i - 1 is centred 2.5 ms after the encoder's row i.
            nearest = np.clip(2 * np.arange(len(states)) - 1, 0, len(frames.states) - 1)
            in_context.add(states, frames.in_context[nearest])
            by_state.add(states, frames.states[nearest])
            report(done)
    mean, axes, _ = in_context.discriminants(TARGETS, _RIDGE)
    state_means = (by_state.sums / np.maximum(by_state.counts, 1)[:, None] - mean) @ axes
    return Projection(*(x.astype(np.float32) for x in (mean, axes, state_means, by_state.counts)))
