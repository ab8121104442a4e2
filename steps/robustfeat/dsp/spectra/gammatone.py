"""Gammatone frequency weights, as PNCC integrates a power spectrum with them."""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import Array

# Glasberg and Moore's equivalent rectangular bandwidth is f / Q + its minimum.
_EAR_Q = 9.26449
_MIN_ERB_HZ = 24.7
_SMALLEST_RESPONSE = 0.005  # of a filter's peak amplitude


def centre_frequencies(bands: int, low_hz: float, high_hz: float) -> Array:
    """Evenly spaced in ERB, from `low_hz` to one step short of `high_hz`."""
    offset = _EAR_Q * _MIN_ERB_HZ
    return np.geomspace(low_hz + offset, high_hz + offset, bands, endpoint=False) - offset


@cache
def gammatone_filters(bins: int, rate: int, bands: int, low_hz: float, high_hz: float) -> Array:
    """Squared responses of fourth-order filters, (bins, bands), each of unit area.

    The bins run from 0 Hz to half the rate. A `high_hz` of zero or less counts down from there.
    """
    nyquist = rate / 2
    top = high_hz if high_hz > 0 else nyquist + high_hz
    if not low_hz < top <= nyquist:
        raise ValueError(f"bands from {low_hz:g} to {top:g} Hz do not fit audio at {rate} Hz")
    centres = centre_frequencies(bands, low_hz, top)
    widths = 1.019 * (centres / _EAR_Q + _MIN_ERB_HZ)
    detuning = (np.linspace(0, nyquist, bins)[:, None] - centres) / widths
    response = (1 + detuning**2) ** -2
    response[response < _SMALLEST_RESPONSE * response.max(axis=0)] = 0
    return (response**2 / np.sum(response**2, axis=0)).astype(np.float32)
