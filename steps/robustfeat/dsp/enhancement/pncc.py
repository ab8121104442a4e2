"""The environmental compensation in power-normalised cepstra (Kim and Stern, 2016).

Every function takes and gives band powers, (frames, bands).
"""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Spectrogram, row_sums
from robustfeat.native.kernel import Kernel

_START = 0.9  # an asymmetric filter starts from this share of its first input


def asymmetric_suppression(
    power: Spectrogram,
    *,
    time_reach: int,  # M
    rise: float,  # λa
    fall: float,  # λb
    excitation: float,  # c
    decay: float,  # λt
    masked: float,  # μt
    band_reach: int,  # N
) -> tuple[Spectrogram, Spectrogram]:
    """Weight each band by the share of its medium-time power that is neither steady nor masked.

    Returns the weighted power T = P S, and the noise estimate. `normalise_mean_power` comes next.
    """
    medium = medium_time_power(power, time_reach)  # Q
    noise = lower_envelope(medium, rise, fall)
    suppressed = suppress(  # R
        medium, noise, rise=rise, fall=fall, excitation=excitation, decay=decay, masked=masked
    )
    return power * smoothed_weights(suppressed, medium, band_reach), noise


def medium_time_power(power: Spectrogram, reach: int) -> Spectrogram:
    """Q, the mean over ±`reach` frames, or over as many of them as there are."""
    medium = np.zeros(power.shape, np.float32)
    _average(power, reach, medium)
    return medium


def lower_envelope(power: Spectrogram, rise: float, fall: float) -> Spectrogram:
    """The asymmetric filter: its memory is `rise` (λa) under the input and `fall` (λb) over it."""
    envelope = np.empty(power.shape, np.float32)
    _follow(power, rise, fall, _START * power[0].astype(np.float64), envelope)
    return envelope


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


def mask_in_time(power: Spectrogram, decay: float, masked: float) -> Spectrogram:
    """Power under a peak that decays by `decay` (λt) a frame becomes `masked` (μt) of the peak."""
    heard = np.empty(power.shape, np.float32)
    _mask(power, decay, masked, np.zeros(power.shape[1]), heard)
    return heard


def smoothed_weights(suppressed: Spectrogram, medium: Spectrogram, reach: int) -> Spectrogram:
    """S, the mean of R / Q over ±`reach` bands."""
    return (suppressed / np.maximum(medium, ENERGY_FLOOR)) @ _band_means(medium.shape[1], reach)


def normalise_mean_power(power: Spectrogram, memory: float) -> Spectrogram:
    """Divide by a running mean over bands and frames, which starts from the utterance's mean."""
    means = row_sums(power).astype(np.float64) / power.shape[1]
    _run_mean(means, means.mean(), memory)
    return power / np.maximum(means, ENERGY_FLOOR).astype(np.float32)[:, None]


@cache
def _band_means(bands: int, reach: int) -> Array:
    near = np.abs(np.arange(bands)[:, None] - np.arange(bands)) <= reach
    return (near / near.sum(axis=0)).astype(np.float32)


@Kernel
def _average(power: Spectrogram, reach: int, medium: Spectrogram) -> None:
    frames, bands = power.shape
    for m in range(frames):
        first, stop = max(m - reach, 0), min(m + reach + 1, frames)
        share = np.float32(1 / (stop - first))
        for other in range(first, stop):
            for band in range(bands):
                medium[m, band] += share * power[other, band]


@Kernel
def _follow(power: Spectrogram, rise: float, fall: float, level: Array, envelope: Array) -> None:
    frames, bands = power.shape
    for m in range(frames):
        for band in range(bands):
            memory = rise if power[m, band] >= level[band] else fall
            level[band] = memory * level[band] + (1 - memory) * power[m, band]
            envelope[m, band] = level[band]


@Kernel
def _mask(power: Spectrogram, decay: float, masked: float, peak: Array, heard: Array) -> None:
    frames, bands = power.shape
    for m in range(frames):
        for band in range(bands):
            now, threshold = power[m, band], decay * peak[band]
            heard[m, band] = now if now >= threshold else masked * peak[band]
            peak[band] = max(threshold, now)


@Kernel
def _run_mean(levels: Array, mean: float, memory: float) -> None:
    for m in range(len(levels)):
        mean = levels[m] = memory * mean + (1 - memory) * levels[m]
