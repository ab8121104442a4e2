"""Histogram equalisation to a standard normal, by order statistics (de la Torre et al., 2005)."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from robustfeat.dsp.arrays import Array, Features
from robustfeat.native.kernel import Kernel

_CACHED_FRAMES = 3000  # longer utterances seldom share a length, and their tables are large


def ranks_to_normal(feats: Features) -> Features:
    """Replace the value of rank r, among a dimension's T, by Φ⁻¹((r − ½) / T).

    feats: (frames, dimensions). Equal values share their mean rank, so they stay equal, and a
    constant dimension becomes zero. Systems call `equalise`, which is compiled.
    """
    from scipy.stats import norm, rankdata

    return norm.ppf((rankdata(feats, axis=0) - 0.5) / len(feats))


def equalise(feats: Features) -> Features:
    """`ranks_to_normal`, as float32."""
    return _equalised(_sorted_keys(feats))


def equalise_with_map(feats: Features) -> tuple[Features, Array, Array]:
    """`equalise`, and each dimension's values in rising order: before it, and after it.

    The last two are (dimensions, frames).
    """
    feats = np.asarray(feats, np.float32)
    keys = _sorted_keys(feats)
    equalised = _equalised(keys)
    before, after = np.empty((2, *keys.shape), np.float32)
    _in_order(keys, feats, equalised, before, after)
    return equalised, before, after


def _sorted_keys(feats: Features) -> Array:
    keys = np.empty(feats.shape[::-1], np.int64)
    _pack(np.ascontiguousarray(feats, np.float32).view(np.int32), keys)
    keys.sort(axis=1)  # several times faster than an argsort of the values
    return keys


def _equalised(keys: Array) -> Features:
    dimensions, frames = keys.shape
    quantiles = (_cached_quantiles if frames <= _CACHED_FRAMES else _quantiles)(frames)
    equalised = np.empty((frames, dimensions), np.float32)
    _assign(keys, quantiles, equalised)
    return equalised


@Kernel
def _pack(bits: Array, keys: Array) -> None:
    """A key's upper 32 bits sort as its float does, and the lower ones hold its frame."""
    frames, dimensions = bits.shape
    for d in range(dimensions):
        for t in range(frames):
            magnitude = np.int64(bits[t, d]) & 0x7FFFFFFF
            keys[d, t] = ((-magnitude if bits[t, d] < 0 else magnitude) << 32) + t


@Kernel
def _assign(keys: Array, quantiles: Array, equalised: Features) -> None:
    dimensions, frames = keys.shape
    for d in range(dimensions):
        row, first = keys[d], 0
        for last in range(frames):
            if last + 1 < frames and row[last + 1] >> 32 == row[last] >> 32:
                continue
            for tied in range(first, last):
                equalised[row[tied] & 0xFFFFFFFF, d] = quantiles[first + last]
            equalised[row[last] & 0xFFFFFFFF, d] = quantiles[first + last]
            first = last + 1


@Kernel
def _in_order(
    keys: Array, feats: Features, equalised: Features, before: Array, after: Array
) -> None:
    dimensions, frames = keys.shape
    for d in range(dimensions):
        for rank in range(frames):
            t = keys[d, rank] & 0xFFFFFFFF
            before[d, rank], after[d, rank] = feats[t, d], equalised[t, d]


def _quantiles(frames: int) -> Array:
    """Φ⁻¹((r − ½) / T) for r = 1, 1½, 2, ... T: a mean of ranks may lie halfway between two."""
    below_half = np.arange(1, frames) / (2 * frames)
    lower = np.fromiter(map(NormalDist().inv_cdf, below_half.tolist()), np.float32)
    return np.concatenate([lower, np.zeros(1, np.float32), -lower[::-1]])


_cached_quantiles = lru_cache(maxsize=1024)(_quantiles)
