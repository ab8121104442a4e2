"""The mel filter bank: triangles that are evenly spaced, and straight-sided, in mel."""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import Array


def hz_to_mel(hz: Array | float) -> Array:
    return 1127.0 * np.log1p(np.asarray(hz) / 700.0)


@cache
def mel_filters(bins: int, rate: int, bands: int, low_hz: float, high_hz: float) -> Array:
    """Weights, (bins, bands), for a spectrum that runs from 0 Hz to half the rate.

    A `high_hz` of zero or less counts down from half the rate, as in Kaldi.
    """
    nyquist = rate / 2
    top = high_hz if high_hz > 0 else nyquist + high_hz
    if not low_hz < top <= nyquist:
        raise ValueError(f"bands from {low_hz:g} to {top:g} Hz do not fit audio at {rate} Hz")
    edges, step = np.linspace(hz_to_mel(low_hz), hz_to_mel(top), bands + 2, retstep=True)
    mel = hz_to_mel(np.linspace(0, nyquist, bins))
    weights = np.maximum(0, 1 - np.abs(mel[:, None] - edges[1:-1]) / step)
    if empty := np.count_nonzero(weights.max(axis=0) < 1e-9):
        raise ValueError(
            f"{empty} of the {bands} bands hold no FFT bin at {rate} Hz; "
            "use fewer bands or a larger fft_size"
        )
    return weights.astype(np.float32)
