"""Histogram equalisation to a standard normal, by order statistics (de la Torre et al., 2005)."""

from functools import lru_cache

import numpy as np

from robustfeat.dsp.arrays import Array, Features

_CACHED_FRAMES = 3000  # longer utterances seldom share a length, and their tables are large


def equalise(feats: Features) -> Features:
    """Replace the value of rank r, among a dimension's T, by Φ⁻¹((r − ½) / T).

    feats: (frames, dimensions). Equal values share their mean rank, so they stay equal, and a
    constant dimension becomes zero.
    """
    frames, dimensions = feats.shape
    quantiles = (_cached_quantiles if frames <= _CACHED_FRAMES else _quantiles)(frames)
    rows = np.ascontiguousarray(feats.T)
    order = rows.argsort(axis=1)
    order += frames * np.arange(dimensions)[:, None]
    equalised = np.empty(rows.size, np.float32)
    equalised[order] = quantiles[::2]

    order = order.ravel()
    ascending = rows.take(order)
    tied = ascending[:-1] == ascending[1:]
    tied[frames - 1 :: frames] = False  # the end of one dimension and the start of the next
    if tied.any():
        first, last = np.flatnonzero(np.diff(tied, prepend=False, append=False)).reshape(-1, 2).T
        members = np.append(tied, False)
        members[last] = True
        shared = quantiles[first % frames + last % frames]
        equalised[order[members]] = np.repeat(shared, last - first + 1)
    return np.ascontiguousarray(equalised.reshape(dimensions, frames).T)


def _quantiles(frames: int) -> Array:
    """Φ⁻¹((r − ½) / T) for r = 1, 1½, 2, ... T: a mean of ranks may lie halfway between two."""
    from statistics import NormalDist  # SciPy's takes longer to import than an hour takes to rank

    below_half = np.arange(1, frames) / (2 * frames)
    lower = np.fromiter(map(NormalDist().inv_cdf, below_half.tolist()), np.float32)
    return np.concatenate([lower, np.zeros(1, np.float32), -lower[::-1]])


_cached_quantiles = lru_cache(maxsize=1024)(_quantiles)
