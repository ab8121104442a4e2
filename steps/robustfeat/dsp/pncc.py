"""The environmental compensation in power-normalised cepstra (Kim and Stern, 2016).

Every function takes and gives band powers, (frames, bands).
"""

from functools import cache

import numba
import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Spectrogram

_START = 0.9  # an asymmetric filter starts from this share of its first input


@numba.njit(cache=True, error_model="numpy")
def medium_time_power(power: Spectrogram, reach: int) -> Spectrogram:
    """Q, the mean over ±`reach` frames, or over as many of them as there are."""
    frames, bands = power.shape
    medium = np.zeros_like(power)
    for m in range(frames):
        first, stop = max(m - reach, 0), min(m + reach + 1, frames)
        share = np.float32(1 / (stop - first))
        for other in range(first, stop):
            for band in range(bands):
                medium[m, band] += share * power[other, band]
    return medium


@numba.njit(cache=True, error_model="numpy")
def lower_envelope(power: Spectrogram, rise: float, fall: float) -> Spectrogram:
    """The asymmetric filter: its memory is `rise` (λa) under the input and `fall` (λb) over it."""
    frames, bands = power.shape
    envelope = np.empty_like(power)
    level = _START * power[0].astype(np.float64)
    for m in range(frames):
        for band in range(bands):
            memory = rise if power[m, band] >= level[band] else fall
            level[band] = memory * level[band] + (1 - memory) * power[m, band]
            envelope[m, band] = level[band]
    return envelope


@numba.njit(cache=True, error_model="numpy")
def mask_in_time(power: Spectrogram, decay: float, masked: float) -> Spectrogram:
    """Power under a peak that decays by `decay` (λt) a frame becomes `masked` (μt) of the peak."""
    frames, bands = power.shape
    heard = np.empty_like(power)
    peak = np.zeros(bands)
    for m in range(frames):
        for band in range(bands):
            now, threshold = power[m, band], decay * peak[band]
            heard[m, band] = now if now >= threshold else masked * peak[band]
            peak[band] = max(threshold, now)
    return heard


def suppress(
    medium: Spectrogram,
    noise: Spectrogram,
    *,
    rise: float,
    fall: float,
    excitation: float,
    decay: float,
    masked: float,
) -> Spectrogram:
    """R: what stands above the noise, masked in time, or its floor where nothing excites a band."""
    rectified = np.maximum(medium - noise, 0)
    floor = lower_envelope(rectified, rise, fall)
    excited = medium >= excitation * noise
    return np.maximum(mask_in_time(rectified, decay, masked) * excited, floor)


def smoothed_weights(suppressed: Spectrogram, medium: Spectrogram, reach: int) -> Spectrogram:
    """S, the mean of R / Q over ±`reach` bands."""
    return (suppressed / np.maximum(medium, ENERGY_FLOOR)) @ _band_means(medium.shape[1], reach)


@numba.njit(cache=True, error_model="numpy")
def normalise_mean_power(power: Spectrogram, memory: float) -> Spectrogram:
    """Divide by a running mean over bands and frames, which starts from the utterance's mean."""
    frames, bands = power.shape
    levels = np.zeros(frames)
    for m in range(frames):
        for band in range(bands):
            levels[m] += power[m, band]
    levels /= bands
    mean = levels.mean()
    normalised = np.empty_like(power)
    for m in range(frames):
        mean = memory * mean + (1 - memory) * levels[m]
        gain = 1 / max(mean, ENERGY_FLOOR)
        for band in range(bands):
            normalised[m, band] = gain * power[m, band]
    return normalised


@cache
def _band_means(bands: int, reach: int) -> Array:
    near = np.abs(np.arange(bands)[:, None] - np.arange(bands)) <= reach
    return (near / near.sum(axis=0)).astype(np.float32)
