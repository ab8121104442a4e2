"""Entropies and divergences of histograms (Torres, Rufiner, Milone and Cherniz 2007)."""

from functools import lru_cache
from typing import Literal

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.entropy.histograms import Histograms
from robustfeat.native.kernel import Kernel

Measure = Literal["shannon", "tsallis", "kullback-leibler", "q-divergence", "jensen-shannon"]
ENTROPIES = ("shannon", "tsallis")


def measure_of(p: Array, r: Array, measure: Measure, q: float) -> float:
    """One frame's measure, from its bins' probabilities p and the next frame's r, both (bins,).

    Systems call `information`, which does this for every frame from a table of the terms.
    """
    return float(terms(p, r, measure, q).sum())


def terms(p: Array, r: Array, measure: Measure, q: float) -> Array:
    """What a bin of probability p, and r in the next frame, adds to the measure."""
    match measure:
        case "shannon":
            return _entropy(p)
        case "tsallis":  # (p − p^q)/(q − 1)
            return -p * _q_log(np.where(p > 0, p, 1), q)
        case "kullback-leibler":
            return p * np.log(p / r)
        case "q-divergence":  # p [1 − (p/r)^(q−1)]/(1 − q)
            return p * _q_log(p / r, q)
        case "jensen-shannon":
            return _entropy((p + r) / 2) - (_entropy(p) + _entropy(r)) / 2


def information(counts: Histograms, measure: Measure, q: float, smoothing: float) -> Array:
    """The measure of each frame, in nats: (frames, rows), float32.

    A divergence is from the frame to the next. The last frame repeats the one before it.
    smoothing: a count added to every bin of both frames, for the measures that divide by r.
    """
    own, following = counts
    rows, frames, bins = own.shape
    table = _table(measure, q, smoothing, int(own[0, 0].sum()), bins)
    result = np.zeros((rows, frames), np.float32)
    if measure in ENTROPIES:
        _sum_terms(table, own, own, result)
    elif frames > 1:
        _sum_terms(table, own, following, result)
        result[:, -1] = result[:, -2]
    return result.T


def _entropy(p: Array) -> Array:
    return -p * np.log(np.where(p > 0, p, 1))


def _q_log(x: Array, q: float) -> Array:
    """(x^(q−1) − 1)/(q − 1), in a form that passes smoothly through ln x at q = 1."""
    return np.log(x) if q == 1 else np.expm1((q - 1) * np.log(x)) / (q - 1)


@lru_cache(maxsize=32)
def _table(measure: Measure, q: float, smoothing: float, total: int, bins: int) -> Array:
    """The term for every two counts. Frames are short, so no logarithm is taken twice."""
    added = smoothing if measure in ("kullback-leibler", "q-divergence") else 0
    shares = (np.arange(total + 1) + added) / (total + bins * added)
    p, r = np.meshgrid(shares, shares, indexing="ij")
    return terms(p, r, measure, q).astype(np.float32)


@Kernel
def _sum_terms(table: Array, own: Array, other: Array, out: Array) -> None:
    rows, frames, bins = other.shape
    for row in range(rows):
        for frame in range(frames):
            total = np.float32(0)
            for k in range(bins):
                total += table[own[row, frame, k], other[row, frame, k]]
            out[row, frame] = total
