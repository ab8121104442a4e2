"""Perceptual linear prediction (Hermansky, 1990)."""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Features, Spectrogram

_WHITE_FLOOR = 1e-9  # of the mean loudness; keeps the normal equations solvable


def hz_to_bark(hz: Array | float) -> Array:
    return 6 * np.arcsinh(np.asarray(hz) / 600)


@cache
def bark_filters(bins: int, rate: int) -> Array:
    """Critical bands, (bins, bands), at most a Bark apart from 0 Hz to half the rate.

    Each is flat for one Bark, and falls by 10 dB a Bark below that and by 25 dB a Bark above.
    """
    top = hz_to_bark(rate / 2)
    centres = np.linspace(0, top, int(np.ceil(top)) + 1)
    above = hz_to_bark(np.linspace(0, rate / 2, bins))[:, None] - centres
    weights = 10 ** np.minimum(0, np.minimum(above + 0.5, -2.5 * (above - 0.5)))
    return np.where((above >= -2.5) & (above <= 1.3), weights, 0).astype(np.float32)


def plp_cepstra(power: Spectrogram, rate: int, order: int, count: int) -> Features:
    """C1 to C`count` of an all-pole model of loudness, from the powers of `bark_filters`' bands."""
    bands = power.shape[1]
    if order >= bands:
        raise ValueError(f"{bands} bands are too few for a model of order {order}")
    hz = 600 * np.sinh(np.linspace(0, hz_to_bark(rate / 2), bands) / 6)
    loudness = np.cbrt(np.maximum(power, ENERGY_FLOOR) * equal_loudness(hz))
    loudness[:, [0, -1]] = loudness[:, [1, -2]]  # half of each outer band lies outside the spectrum
    autocorrelation = np.fft.irfft(loudness)[:, : order + 1]
    autocorrelation[:, 0] *= 1 + _WHITE_FLOOR
    return all_pole_cepstra(levinson(autocorrelation), count).astype(np.float32)


def equal_loudness(hz: Array) -> Array:
    """The ear's sensitivity at about 40 dB."""
    w2 = (2 * np.pi * hz) ** 2
    return (w2 + 56.8e6) * w2**2 / ((w2 + 6.3e6) ** 2 * (w2 + 0.38e9))


def levinson(autocorrelation: Array) -> Array:
    """For each row of lags 0 to p, the predictor A(z) = 1 + a₁z⁻¹ + …: (frames, p + 1)."""
    r = np.ascontiguousarray(autocorrelation.T)
    a, error = np.zeros_like(r), r[0].copy()
    a[0] = 1
    for m in range(1, len(r)):
        reflection = -(a[:m] * r[m:0:-1]).sum(axis=0) / error
        a[1 : m + 1] += reflection * a[m - 1 :: -1]
        error *= 1 - reflection**2
    return a.T


def all_pole_cepstra(predictor: Array, count: int) -> Features:
    """C1 to C`count` of 1 / A(z), by n cₙ = −n aₙ − Σ k cₖ aₙ₋ₖ over 0 < k < n."""
    a = np.zeros((max(count + 1, predictor.shape[1]), len(predictor)))
    a[: predictor.shape[1]] = predictor.T
    ramped = np.zeros((count + 1, len(predictor)))  # n cₙ
    for n in range(1, count + 1):
        ramped[n] = -n * a[n] - (ramped[1:n] * a[n - 1 : 0 : -1]).sum(axis=0)
    return ramped[1:].T / np.arange(1, count + 1)
