"""The mel filter bank: triangles that are evenly spaced, and straight-sided, in mel."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array

_CACHED_BANKS = 128  # a corpus may have a warp factor for every speaker


class Warp(NamedTuple):
    """Kaldi's warp for vocal tract length (VTLN).

    Between two knees, frequencies are divided by `factor`. Straight lines join the knees to the
    ends of the filter bank, which stay where they are.
    """

    factor: float = 1.0
    low_hz: float = 100.0
    high_hz: float = -500.0  # if negative, it counts down from half the rate


NO_WARP = Warp()


def hz_to_mel(hz: Array | float) -> Array:
    return 1127.0 * np.log1p(np.asarray(hz) / 700.0)


def mel_to_hz(mel: Array) -> Array:
    return 700.0 * np.expm1(mel / 1127.0)


@lru_cache(_CACHED_BANKS)
def mel_corners(rate: int, bands: int, low_hz: float, high_hz: float, warp: Warp) -> Array:
    """In Hz, (bands + 2,): band n rises from corner n, peaks at the next, and ends at the third.

    A `high_hz` of zero or less counts down from half the rate, as in Kaldi.
    """
    nyquist = rate / 2
    top = high_hz if high_hz > 0 else nyquist + high_hz
    if not low_hz < top <= nyquist:
        raise ValueError(f"bands from {low_hz:g} to {top:g} Hz do not fit audio at {rate} Hz")
    corners = mel_to_hz(np.linspace(hz_to_mel(low_hz), hz_to_mel(top), bands + 2))
    if warp.factor == 1:
        return corners
    high_knee = warp.high_hz + nyquist if warp.high_hz < 0 else warp.high_hz
    lower, upper = warp.low_hz * max(1, warp.factor), high_knee * min(1, warp.factor)
    if not low_hz < warp.low_hz <= lower < upper <= high_knee < top:
        raise ValueError(
            f"vtln-low and vtln-high ({warp.low_hz:g} and {high_knee:g} Hz) must lie inside the "
            f"bands ({low_hz:g} to {top:g} Hz), with room for a warp of {warp.factor:g}"
        )
    warped_knees = [lower / warp.factor, upper / warp.factor]
    return np.interp(corners, [low_hz, lower, upper, top], [low_hz, *warped_knees, top])


@lru_cache(_CACHED_BANKS)
def mel_filters(
    bins: int, rate: int, bands: int, low_hz: float, high_hz: float, warp: Warp = NO_WARP
) -> Array:
    """Weights, (bins, bands), for a spectrum that runs from 0 Hz to half the rate."""
    corners = hz_to_mel(mel_corners(rate, bands, low_hz, high_hz, warp))
    left, centre, right = corners[:-2], corners[1:-1], corners[2:]
    mel = hz_to_mel(np.linspace(0, rate / 2, bins))[:, None]
    rising, falling = (mel - left) / (centre - left), (right - mel) / (right - centre)
    weights = np.maximum(0, np.minimum(rising, falling))
    if empty := np.count_nonzero(weights.max(axis=0) < 1e-9):
        raise ValueError(
            f"{empty} of the {bands} bands hold no FFT bin at {rate} Hz; "
            "use fewer bands or a larger fft_size"
        )
    return weights.astype(np.float32, order="F")  # kernels read one band at a time
