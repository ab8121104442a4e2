"""Perceptual linear prediction from mel bands, as HTK and Kaldi define it.

`plp.py` has Hermansky's original, from Bark bands, and the two recursions in plain NumPy.
"""

from functools import cache, lru_cache

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Spectrogram
from robustfeat.native.elementary import exp, log
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, full, load, maximum, store, whole

_POWER_FLOOR = 1e-20  # so that digital silence, for which Kaldi gives NaN, is finite
_LEAST_SHRINKAGE = 1e-5  # of the prediction error in one step of the recursion, as in Kaldi


def mel_plp(
    power: Spectrogram, centres_hz: Array, order: int, count: int, compression: float
) -> Features:
    """C0 to C(`count` − 1) of an all-pole model of loudness: (frames, count).

    power: (frames, bands). C0 is the log of the prediction error, floored at zero as in Kaldi.
    """
    frames, bands = power.shape
    if count > order + 1:
        raise ValueError(f"a model of order {order} gives no cepstrum C{count - 1}")
    if order > 2 * bands + 1:
        raise ValueError(f"{bands} bands are too few for a model of order {order}")
    loudness = np.empty((whole(frames), bands), np.float32)  # the recursion takes whole lanes
    np.multiply(power, _equal_loudness(tuple(centres_hz.tolist())), out=loudness[:frames])
    loudness[frames:] = 1
    _compress(loudness.reshape(-1), float(compression))
    autocorrelation = _cosine_transform(bands, order) @ loudness.T
    cepstra = np.empty((order + 1, len(loudness)), np.float32)
    _all_pole_cepstra(autocorrelation, np.empty((order + 1, LANES), np.float32), cepstra)
    cepstra[0] = np.log(np.maximum(cepstra[0], 1))
    return cepstra[:count, :frames].T


@lru_cache(128)  # a corpus may have a warp factor for every speaker
def _equal_loudness(hz: tuple[float, ...]) -> Array:
    square = np.square(hz)
    weights = (square / (square + 1.6e5)) ** 2 * (square + 1.44e6) / (square + 9.61e6)
    return weights.astype(np.float32)


@cache
def _cosine_transform(bands: int, order: int) -> Array:
    """From bands to lags, (order + 1, bands). The outer bands are repeated at either end."""
    basis = np.cos(np.pi / (bands + 1) * np.outer(np.arange(order + 1), np.arange(bands + 2)))
    basis[:, 1] += basis[:, 0] / 2
    basis[:, -2] += basis[:, -1] / 2
    return (basis[:, 1:-1] / (bands + 1)).astype(np.float32)


@Kernel
def _compress(flat: Array, compression: float) -> None:
    """Raise the floored values to this power, in place. Infinity and NaN stay as they are."""
    least, infinity = np.float32(_POWER_FLOOR), np.float32(np.inf)
    exponent = np.float32(compression)
    for n in range(len(flat)):
        x = flat[n]
        result = exp(exponent * log(x if x > least else least))
        flat[n] = result if x < infinity else x


@Kernel
def _all_pole_cepstra(autocorrelation: Array, predictor: Array, cepstra: Array) -> None:
    """`plp.levinson` and `plp.all_pole_cepstra`, with a frame in each lane.

    The input and the output are (order + 1, frames). Row 0 of the output is the prediction error.
    """
    lags, frames = autocorrelation.shape
    for first in range(0, frames, LANES):
        error = load(autocorrelation, first)
        for m in range(1, lags):
            residue = load(autocorrelation, m * frames + first)
            for j in range(1, m):
                lag = load(autocorrelation, (m - j) * frames + first)
                residue += load(predictor, j * LANES) * lag
            reflection = (0 - residue) / error
            error *= maximum(1 - reflection * reflection, full(_LEAST_SHRINKAGE))
            for j in range(1, m // 2 + 1):
                low, high = load(predictor, j * LANES), load(predictor, (m - j) * LANES)
                store(predictor, j * LANES, low + reflection * high)
                store(predictor, (m - j) * LANES, high + reflection * low)
            store(predictor, m * LANES, reflection)
        store(cepstra, first, error)
        for n in range(1, lags):
            total = n * load(predictor, n * LANES)
            for k in range(1, n):
                total += k * load(cepstra, k * frames + first) * load(predictor, (n - k) * LANES)
            store(cepstra, n * frames + first, total / -n)
