"""The noise tracker of Gemello, Mana, Albesano and De Mori: a running mean over pauses."""

import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram, floating
from robustfeat.native.kernel import Kernel


def noise_in_pauses(
    amplitude: Spectrogram, start_frames: int, gamma: float, k: float, vad_db: float
) -> Spectrogram:
    """The noise amplitude N, (frames, bands), once each frame's amplitude Y has been seen.

    N and σ² start as the mean and variance of the first frames. N follows Y where |Y − N| ≤ kσ,
    in frames whose energy is at most `vad_db` above that of N. σ² follows (Y − N)² throughout.
    Systems call `track_noise`, which is compiled.
    """
    n, variance = amplitude[:start_frames].mean(axis=0), amplitude[:start_frames].var(axis=0)
    noise = []
    for y in amplitude:
        pause = np.sum(y**2) <= 10 ** (vad_db / 10) * np.sum(n**2)
        follows = pause & (np.abs(y - n) <= k * np.sqrt(variance))
        n = np.where(follows, gamma * n + (1 - gamma) * y, n)
        variance = gamma * variance + (1 - gamma) * (y - n) ** 2
        noise.append(n)
    return np.array(noise)


def track_noise(
    amplitude: Spectrogram, start_frames: int, gamma: float, k: float, vad_db: float
) -> Spectrogram:
    """N, as `noise_in_pauses` defines it."""
    amplitude = floating(amplitude)
    start = amplitude[:start_frames].astype(np.float64)
    mean = start.sum(axis=0) / len(start)
    variance = ((start - mean) ** 2).sum(axis=0) / len(start)
    noise = np.empty(amplitude.shape, amplitude.dtype)
    _track(amplitude, float(gamma), float(k), 10 ** (vad_db / 10), mean, variance, noise)
    return noise


@Kernel
def _track(
    amplitude: Spectrogram,
    gamma: float,
    k: float,
    vad_ratio: float,
    mean: Array,
    variance: Array,
    noise: Spectrogram,
) -> None:
    frames, bands = amplitude.shape
    for t in range(frames):
        y = amplitude[t]
        energy = noise_energy = 0.0
        for band in range(bands):
            energy += np.float64(y[band]) ** 2
            noise_energy += mean[band] ** 2
        pause = energy <= vad_ratio * noise_energy
        for band in range(bands):
            level, spread = mean[band], variance[band]
            follows = pause & ((y[band] - level) ** 2 <= k * k * spread)
            level = gamma * level + (1 - gamma) * y[band] if follows else level
            variance[band] = gamma * spread + (1 - gamma) * (y[band] - level) ** 2
            noise[t, band] = mean[band] = level
