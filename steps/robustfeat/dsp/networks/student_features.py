"""The vector of `robust2`: the network's learnt features, and cepstra of the speech it uncovers.

The learnt features say which sound is spoken, whoever speaks. The cepstra keep the spectral
detail that the network was taught to ignore, and hold up better at the lowest SNRs.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask, Waveform
from robustfeat.dsp.networks.student import Network
from robustfeat.dsp.networks.student_input import (
    BANDS,
    HIGH_HZ,
    LOW_HZ,
    SHIFT,
    WINDOW,
    band_energies,
)
from robustfeat.dsp.networks.turns import by_turns
from robustfeat.dsp.normalisation.arma import arma
from robustfeat.dsp.normalisation.speech_cmvn import normalise_by_speech
from robustfeat.dsp.normalisation.speech_heq import equalise_by, moving_sum
from robustfeat.dsp.spectra.cepstrum import dct_basis
from robustfeat.dsp.spectra.deltas import add_deltas
from robustfeat.dsp.spectra.logarithm import floored_log
from robustfeat.dsp.spectra.mel import hz_to_mel
from robustfeat.dsp.timing import in_pieces, rows_at

_LOWEST_WIDE_HZ = 64
_PIECE_FRAMES, _OVERLAP_FRAMES = 1000, 96
_LEAST_GAIN = 1e-3
_ROOT = 0.15  # in place of the logarithm
_REACH_FRAMES = 20  # so many frames on each side of speech count for the statistics too
_PRIOR_FRAMES = 50
_EQUALISED_AT_ONCE = 100_000  # values, if that is over 8 dimensions
_SMOOTHING_ORDER = 2
_NARROW_BAND_RATE = 12000  # and below


class Heard(NamedTuple):
    """What the network makes of each of its frames."""

    learnt: Features
    bands: Array  # the speech's energy in wide mel bands
    speech: Mask


def student_features(
    network: Network, samples: Waveform, count: int, cepstra: int, source_rate: int
) -> Features:
    """From at least one frame of samples at 16 kHz, which were recorded at `source_rate`."""
    turns = by_turns(partial(_hear, network, count, source_rate), samples)
    vectors = [_vector(heard, cepstra) for heard in turns]
    return vectors[0] if len(vectors) == 1 else np.vstack(vectors)


def _hear(network: Network, count: int, source_rate: int, samples: Waveform) -> tuple[Heard, Array]:
    pooling = wide_pooling(min(source_rate / 2, HIGH_HZ), _wide_bands(source_rate))

    def run(first: int, stop: int) -> Array:
        energies = band_energies(samples[first * SHIFT : (stop - 1) * SHIFT + WINDOW])
        learnt, speech, gains = network.outputs(energies)
        paired = np.hstack([learnt[:, :count], speech[:, None]])
        bands = (energies * np.maximum(gains, _LEAST_GAIN)) @ pooling
        return np.hstack([rows_at(paired, (np.arange(len(energies)) - 0.5) / 2), bands])

    rows = in_pieces(run, 1 + (len(samples) - WINDOW) // SHIFT, _PIECE_FRAMES, _OVERLAP_FRAMES)
    return Heard(rows[:, :count], rows[:, count + 1 :], rows[:, count] > 0), rows[:, count]


def _vector(heard: Heard, cepstra: int) -> Features:
    """The learnt features, then so many cepstra with two derivatives: normalised and smoothed."""
    near = moving_sum(heard.speech, _REACH_FRAMES) > 0
    if not near.any():
        near[:] = True
    feats = normalise_by_speech(heard.learnt, near, _PRIOR_FRAMES)
    if cepstra:
        level = np.float32(heard.bands.mean(dtype=np.float64) + 1e-20)
        basis = dct_basis(heard.bands.shape[1], 0, cepstra, 0)
        statics = np.exp(_ROOT * floored_log(heard.bands / level + 1e-9, 0)) @ basis
        feats = np.hstack([feats, add_deltas(statics, (2, 2))])
        # In place, and a long file a few dimensions at a time: equalising makes several copies.
        width = max(8, _EQUALISED_AT_ONCE // len(feats))
        for first in range(feats.shape[1] - 3 * cepstra, feats.shape[1], width):
            feats[:, first : first + width] = equalise_by(feats[:, first : first + width], near)
    return arma(feats, _SMOOTHING_ORDER)


def default_sizes(rate: int) -> tuple[int, int]:
    """How many learnt features and cepstra to take. Either way the vector has 80 dimensions.

    In narrow-band speech the learnt features are less sure, so the cepstra get more of the room.
    """
    return (32, 16) if rate > _NARROW_BAND_RATE else (5, _wide_bands(rate))


def _wide_bands(rate: int) -> int:
    return 23 if rate > _NARROW_BAND_RATE else 25


@cache
def wide_pooling(highest_hz: float, bands: int) -> Array:
    """Triangles that sum the network's narrow bands to wide ones, (BANDS, bands)."""
    narrow = np.linspace(hz_to_mel(LOW_HZ), hz_to_mel(HIGH_HZ), BANDS + 2)[1:-1]
    wide, spacing = np.linspace(
        hz_to_mel(_LOWEST_WIDE_HZ), hz_to_mel(highest_hz), bands + 2, retstep=True
    )
    return np.maximum(0, 1 - np.abs(narrow[:, None] - wide[1:-1]) / spacing).astype(np.float32)
