"""Reliable frames from energy alone (Chen, Wan and Lee: the energy measure, and block D)."""

import numpy as np

from robustfeat.dsp.arrays import Array, Mask, Waveform
from robustfeat.dsp.spectra.framing import frame_length, frame_shift, frames_of, num_frames
from robustfeat.native.elementary import log
from robustfeat.native.kernel import Kernel, helper
from robustfeat.native.lanes import LANES, full, load, total

_BLOCK = 1 << 10  # samples that are summed in float32, before their total goes on in float64
_FLOOR = 1e-2  # far below 16-bit rounding noise; keeps digital silence from dominating μ


def share_of_loud_samples(samples: Waveform, rate: int, window_ms: float, k: float) -> Array:
    """r_t: the share of each frame's samples whose local energy e[n] is above μ − Kσ.

    e[n] is the mean square in a window centred on the sample, in decibels: on a linear scale σ
    exceeds μ, and every sample would pass. Returns (frames,), in [0, 1]. Systems call
    `energy_measure`, which is compiled.
    """
    reach = round(window_ms * rate / 2000)
    squares = np.pad((samples - samples.mean(dtype=np.float64)) ** 2, reach, mode="symmetric")
    local = np.convolve(squares, np.ones(2 * reach + 1) / (2 * reach + 1), mode="valid")
    e = 10 * np.log10(np.maximum(local, _FLOOR))
    b = e > e.mean() - k * e.std()
    return frames_of(b, rate).mean(axis=1)


def histogram_threshold(measure: Array, bins: int) -> float:
    """The centre of the first local minimum above zero in the histogram of r_t."""
    counts = np.bincount(np.minimum((measure * bins).astype(int), bins - 1), minlength=bins)
    inner = counts[1:-1]
    minima = np.flatnonzero((inner <= counts[:-2]) & (inner <= counts[2:]))
    return (minima[0] + 1.5) / bins if len(minima) else 0.5


def runs(mask: Mask) -> Array:
    """The start and the end (exclusive) of each stretch of true values: (runs, 2)."""
    edged = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(edged[1:] != edged[:-1]).reshape(-1, 2)


def select_by_energy(measure: Array, bins: int, min_run: int) -> Mask:
    """The frames whose r_t is above the threshold, in runs of more than `min_run` frames."""
    keep = measure > histogram_threshold(measure, bins)
    for start, end in runs(keep).tolist():
        if end - start <= min_run:
            keep[start:end] = False
    return keep


def energy_measure(samples: Waveform, rate: int, window_ms: float, k: float) -> Array:
    """r_t, as `share_of_loud_samples` defines it."""
    measure = np.empty(num_frames(len(samples), rate))
    if len(measure):
        samples, level = np.asarray(samples, np.float32), np.empty(len(samples), np.float32)
        _local_energy(samples, round(window_ms * rate / 2000), _BLOCK, level)
        _share_above(level, float(k), frame_length(rate), frame_shift(rate), _BLOCK, measure)
    return measure


@helper
def _moments(x: Array, origin: np.float32, block: int) -> tuple[float, float]:
    """The mean and the mean square of x − origin."""
    first = second = 0.0
    for index in range((len(x) + block - 1) // block):
        part, sums, squares = x[index * block :][:block], full(0), full(0)
        for n in range(len(part) // LANES):
            values = load(part, n * LANES) - origin
            sums, squares = sums + values, squares + values * values
        first, second = first + np.float64(total(sums)), second + np.float64(total(squares))
        for value in part[len(part) // LANES * LANES :]:
            first, second = first + (value - origin), second + (value - origin) ** 2
    return first / len(x), second / len(x)


@helper
def _square(samples: Waveform, n: int, mean: np.float32) -> np.float64:
    """Of sample n less the mean, with the signal mirrored at its ends."""
    if not 0 <= n < len(samples):
        n %= 2 * len(samples)
        n = min(n, 2 * len(samples) - 1 - n)
    return np.float64(samples[n] - mean) ** 2


@Kernel
def _local_energy(samples: Waveform, reach: int, block: int, level: Array) -> None:
    """A running sum, in float64 so that a loud stretch leaves nothing behind in a quiet one."""
    mean = np.float32(samples[0] + _moments(samples, samples[0], block)[0])
    running, scale = np.float64(0), 1 / (2 * reach + 1)
    for n in range(-reach - 1, reach):
        running += _square(samples, n, mean)
    n = 0
    while n < len(samples):
        if reach < n < len(samples) - reach:  # all that needs no mirror, at once
            entering, leaving, out = samples[n + reach :], samples[n - reach - 1 :], level[n:]
            for m in range(len(entering)):
                running += np.float64(entering[m] - mean) ** 2 - np.float64(leaving[m] - mean) ** 2
                out[m] = running * scale
            n += len(entering)
        else:
            running += _square(samples, n + reach, mean) - _square(samples, n - reach - 1, mean)
            level[n] = running * scale
            n += 1
    for n in range(len(level)):
        level[n] = log(max(level[n], np.float32(_FLOOR)))  # μ − Kσ is the same in any unit


@Kernel
def _share_above(
    level: Array, k: float, length: int, shift: int, block: int, measure: Array
) -> None:
    mean = np.float32(level[0] + _moments(level, level[0], block)[0])
    threshold = np.float32(mean - k * np.sqrt(_moments(level, mean, block)[1]))
    for t in range(len(measure)):
        frame, count = level[t * shift : t * shift + length], 0
        for n in range(len(frame)):
            count += frame[n] > threshold
        measure[t] = count / length
