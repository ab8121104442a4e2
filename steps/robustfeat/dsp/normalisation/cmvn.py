"""Mean and variance normalisation, through statistics in Kaldi's layout.

Statistics are (2, dimensions + 1): the sums and then the count, over the sums of squares and a
zero. Those of several utterances add up.
"""

import numpy as np

from robustfeat.dsp.arrays import Array, Features

_VARIANCE_FLOOR = 1e-10  # a constant dimension becomes zero, not a division by zero


def cmvn_stats(feats: Features, weights: Array) -> Array:
    """Statistics as from `compute-cmvn-stats --weights`. weights: (frames,)."""
    x, w = feats.astype(np.float64), weights.astype(np.float64)
    stats = np.zeros((2, x.shape[1] + 1))
    stats[0, :-1], stats[1, :-1], stats[0, -1] = w @ x, w @ x**2, w.sum()
    return stats


def neutral_stats(dimensions: int) -> Array:
    """Statistics of mean 0 and variance 1, with which `apply-cmvn` changes nothing."""
    stats = np.zeros((2, dimensions + 1))
    stats[0, -1] = stats[1, :-1] = 1
    return stats


def apply_cmvn(feats: Features, stats: Array, *, variance: bool) -> Features:
    mean, mean_square = stats[:, :-1] / stats[0, -1]
    centred = feats - mean
    if variance:
        centred /= np.sqrt(np.maximum(mean_square - mean**2, _VARIANCE_FLOOR))
    return centred.astype(np.float32)
