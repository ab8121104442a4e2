"""Enhancing a whole recording with a network of `robust2`'s kind, as `train --adapt` makes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.networks.band_filter import filter_bands
from robustfeat.dsp.networks.student_input import RATE, band_energies
from robustfeat.dsp.networks.turns import by_turns
from robustfeat.dsp.reliability.digital_silence import Read, Sound, silent_spans
from robustfeat.dsp.timing import joined_pieces
from robustfeat.frontend.networks.student_weights import load_network
from robustfeat.io.audio import FULL_SCALE, Audio, resample

_LEAST_GAIN = 1e-3  # of a band's power, at a strength of 1
_PIECE_SECONDS, _OVERLAP_SECONDS = 10, 1
SHORTEST_SECONDS = 0.3  # with less to hear, a network takes a steady vowel for noise


def student_blocks(
    read: Read, num_samples: int, rate: int, strength: float, weights: str | Path
) -> Iterator[Waveform]:
    """Digital silence stays as it is, and the network does not hear it."""
    exponent, network = strength / 2, load_network(weights)
    sound = Sound(read, num_samples, silent_spans(read, num_samples, rate))

    def hear(samples: Waveform) -> tuple[Array, Array]:
        _, speech, gains = network.outputs(band_energies(samples))
        return gains, np.repeat(speech, 2)[: len(gains)]

    def run(first: int, stop: int) -> Waveform:
        piece = np.asarray(sound.read(first, stop), np.float32)
        if not exponent or len(piece) <= SHORTEST_SECONDS * rate:
            return piece
        power_gains = np.vstack(by_turns(hear, resample(Audio(piece, rate), RATE).samples))
        piece = filter_bands(piece, rate, np.maximum(power_gains, _LEAST_GAIN) ** exponent)
        # Taking out one part of a sound can raise its peaks. This leaves room for rounding.
        excess = np.abs(piece).max() / (FULL_SCALE - 2)
        return piece / excess if excess > 1 else piece

    pieces = joined_pieces(run, sound.num_samples, _PIECE_SECONDS * rate, _OVERLAP_SECONDS * rate)
    return sound.restored(pieces)
