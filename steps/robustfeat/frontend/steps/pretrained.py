"""Steps that run a pretrained network on the waveform: our own student, or a speech encoder."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.framing import frame_length, frame_shift, num_frames
from robustfeat.frontend.step import Arrays, Context, Count, Domain, Example, Index, Positive, Step
from robustfeat.io.audio import Audio, resample

log = logging.getLogger(__name__)

_NETWORK_RATE = 16000


class StudentNetwork(Step, tag="student-network"):
    """The pretrained network's leading `count` features, and cepstra of the speech it uncovers.

    The cepstra come with two derivatives, and all is normalised. The defaults are 32 features and
    16 cepstra, or 5 and 25 at rates up to 12 kHz. `weights` is a file from `robustfeat train`.
    """

    accepts = (Domain.WAVEFORM,)
    gives = Domain.FEATURES

    count: Count | None = None
    cepstra: Index | None = None
    weights: str | None = None

    def data_files(self) -> list[Path]:
        from robustfeat.frontend.networks.student_weights import SHIPPED

        return [SHIPPED if self.weights is None else Path(self.weights).expanduser()]

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.networks.student_features import default_sizes, student_features
        from robustfeat.dsp.networks.student_input import SHIFT, WINDOW
        from robustfeat.dsp.timing import rows_at
        from robustfeat.frontend.networks.student_weights import load_network

        network, rate = load_network(self.weights, coarse=True), context.rate
        count, cepstra = default_sizes(rate)
        count = self.count or count
        if count > (most := len(network.weights["features.bias"])):
            raise ValueError(f"the network has {most} features, not {count}")
        cepstra = cepstra if self.cepstra is None else self.cepstra
        feats = student_features(network, _at_network_rate(x, rate, WINDOW), count, cepstra, rate)
        places = (_frame_centres(len(x), rate) - WINDOW / 2) / SHIFT
        return feats if np.array_equal(places, np.arange(len(feats))) else rows_at(feats, places)


class SpeechEncoder(Step, tag="speech-encoder"):
    """Hidden states of a Hugging Face speech encoder: `NAME`, `NAME@REVISION` or a folder.

    `layers` count from 1, and are layer-normalised and put side by side. The default is the last.
    """

    accepts = (Domain.WAVEFORM,)
    gives = Domain.FEATURES

    model: str
    layers: tuple[Count, ...] = ()

    def data_files(self) -> list[Path]:
        """The model's, unless its commit is pinned, so that they cannot change."""
        from robustfeat.frontend.networks.encoders import REVISIONS, model_folder

        if self.model in REVISIONS:
            return []
        return sorted(file for file in model_folder(self.model).iterdir() if file.is_file())

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.timing import rows_at
        from robustfeat.frontend.networks.encoders import load_encoder

        encoder = load_encoder(self.model)
        samples = _at_network_rate(x, context.rate, 1)
        states = encoder.states(samples, self.layers or (encoder.num_layers,))
        centres = _frame_centres(len(x), context.rate)
        return rows_at(states, (centres - encoder.first_centre) / encoder.hop)


class EncoderProjection(Step, tag="encoder-projection"):
    """LDA for an encoder's hundreds of dimensions; PCA where the fit is given no HMM states.

    `ridge` times the mean variance is added to the scatter within the states.
    """

    count: Count = 40
    ridge: Positive = 0.1

    @property
    def wants_labels(self) -> bool:
        return True

    def fit(self, examples: Iterable[Example]) -> Arrays:
        from robustfeat.dsp.projections.lda import discriminants
        from robustfeat.dsp.projections.pca import Moments, principal_axes

        unlabelled = Moments()  # gathered in the same pass, since each one runs the encoder

        def labelled() -> Iterator[tuple[Array, Array]]:
            for example in examples:
                if example.labels.states is None:
                    unlabelled.add(example.x)
                else:
                    yield example.x, example.labels.states

        batches = labelled()
        if (first := next(batches, None)) is not None:
            mean, axes = discriminants(chain([first], batches), self.count, self.ridge)
        else:
            log.warning(
                "there are no HMM states to fit LDA on, so the encoder's states are projected by "
                "PCA, which makes more errors. `robustfeat fit --states` gives them."
            )
            mean, axes = unlabelled.mean, principal_axes(unlabelled.covariance, self.count).vectors
        return {"mean": mean.astype(np.float32), "axes": axes.astype(np.float32)}

    def apply(self, x: Array, context: Context) -> Array:
        return (x - context.state["mean"]) @ context.state["axes"]


def _at_network_rate(x: Array, rate: int, least: int) -> Array:
    samples = resample(Audio(np.asarray(x, np.float32), rate), _NETWORK_RATE).samples
    return samples if len(samples) >= least else np.pad(samples, (0, least - len(samples)))


def _frame_centres(num_samples: int, rate: int) -> Array:
    """Of the system's frames, in samples at the network's rate."""
    starts = frame_shift(rate) * np.arange(num_frames(num_samples, rate))
    return (starts + frame_length(rate) / 2) * (_NETWORK_RATE / rate)
