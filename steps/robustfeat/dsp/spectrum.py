"""Short-time power spectrum and frame energy, in the order of operations that Kaldi uses."""

import zlib
from functools import cache
from typing import Literal

import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram, Waveform
from robustfeat.dsp.framing import blocks, frame_length, frame_shift, num_frames
from robustfeat.dsp.native.fft import bit_reversal, fft, get, roots_of_unity
from robustfeat.dsp.native.kernel import Kernel, helper
from robustfeat.dsp.native.lanes import LANES, Lanes, full, load, scratch, store, transpose

Window = Literal["hamming", "hanning", "povey", "blackman", "rectangular"]


@cache
def window_function(kind: Window, length: int) -> Array:
    shapes = {
        "hamming": np.hamming(length),
        "hanning": np.hanning(length),
        "povey": np.hanning(length) ** 0.85,
        "blackman": np.blackman(length),
        "rectangular": np.ones(length),
    }
    return shapes[kind].astype(np.float32)


def power_spectrum(
    samples: Waveform,
    rate: int,
    *,
    window: Window = "hamming",
    preemphasis: float = 0.97,
    remove_dc: bool = True,
    fft_size: int | None = None,
) -> Spectrogram:
    """|FFT|² of each frame: (frames, fft_size / 2 + 1), float32.

    The FFT size defaults to the first power of two that holds a frame.
    """
    length = frame_length(rate)
    size = fft_size or 1 << (length - 1).bit_length()
    if size < length:
        raise ValueError(
            f"the window has {length} samples at {rate} Hz, more than the FFT's {size}"
        )
    weights = window_function(window, length)
    return windowed_power(
        samples, frame_shift(rate), weights, size, size // 2 + 1, preemphasis, remove_dc
    )


def windowed_power(
    samples: Waveform,
    shift: int,
    window: Array,
    size: int,
    bins: int,
    preemphasis: float,
    remove_dc: bool,
) -> Spectrogram:
    """The first `bins` of |FFT|², for each place of the window, `shift` samples apart."""
    frames = max(0, 1 + (len(samples) - len(window)) // shift)
    if size & (size - 1) or not (LANES <= len(window) <= size and LANES <= bins <= size // 2 + 1):
        return _power_of_any_size(
            samples, frames, shift, window, size, bins, preemphasis, remove_dc
        )
    power = np.empty((max(frames, LANES), bins), np.float32)
    samples = _fill_lanes(samples, shift, len(window))
    tables = roots_of_unity(size), bit_reversal(size // 2)
    work = scratch(size + size // 2 + 1)
    _power(samples, shift, window, float(preemphasis), remove_dc, *tables, work, power)
    return power[:frames]


def frame_energy(samples: Waveform, rate: int, *, remove_dc: bool = True) -> Array:
    """Each frame's sum of squares, before pre-emphasis and the window: (frames,)."""
    frames, shift, length = num_frames(len(samples), rate), frame_shift(rate), frame_length(rate)
    if length < LANES:
        raise ValueError(f"a frame has only {length} samples at {rate} Hz")
    energy = np.empty(max(frames, LANES), np.float32)
    _energy(_fill_lanes(samples, shift, length), shift, remove_dc, scratch(length), energy)
    return energy[:frames]


def dither(samples: Waveform, deviation: float) -> Waveform:
    """Add Gaussian noise that is seeded from the audio itself, so that it is repeatable."""
    rng = np.random.default_rng(zlib.crc32(samples.tobytes()))
    return samples + deviation * rng.standard_normal(len(samples), np.float32)


def _power_of_any_size(
    samples: Waveform,
    frames: int,
    shift: int,
    window: Array,
    size: int,
    bins: int,
    preemphasis: float,
    remove_dc: bool,
) -> Spectrogram:
    from scipy.fft import rfft

    power, starts = np.empty((frames, bins), np.float32), shift * np.arange(frames)
    for block in blocks(frames):
        x = samples[starts[block, None] + np.arange(len(window))]
        if remove_dc:
            x = x - x.mean(axis=1, keepdims=True)
        x = x - preemphasis * np.hstack([x[:, :1], x[:, :-1]])
        spectrum = rfft(x * window, size)[:, :bins]
        power[block] = spectrum.real**2 + spectrum.imag**2
    return power


def _fill_lanes(samples: Waveform, shift: int, length: int) -> Waveform:
    """As float32, with zeros after it if that is needed to give each lane a frame."""
    missing = (LANES - 1) * shift + length - len(samples)
    return np.asarray(np.pad(samples, (0, missing)) if missing > 0 else samples, np.float32)


@helper
def _take_frames(
    samples: Waveform, first: int, shift: int, length: int, remove_dc: bool, work: Array
) -> Lanes:
    """Put a frame in each lane, a sample to a row. Returns the offsets to take away."""
    for n in range(0, length, LANES):
        n = min(n, length - LANES)  # here and below, the last square overlaps the one before
        transpose(samples, first * shift + n, shift, work, n * LANES, LANES)
    if not remove_dc:
        return full(0)
    opening, total = load(work, 0), full(0)
    for n in range(1, length):
        total += load(work, n * LANES) - opening  # so that a constant leaves exactly zero
    return opening + total / length


@Kernel
def _energy(samples: Waveform, shift: int, remove_dc: bool, work: Array, energy: Array) -> None:
    for first in range(0, len(energy), LANES):
        first = min(first, len(energy) - LANES)
        mean, total = _take_frames(samples, first, shift, len(work), remove_dc, work), full(0)
        for n in range(len(work)):
            x = load(work, n * LANES) - mean
            total += x * x
        store(energy, first, total)


@Kernel
def _power(
    samples: Waveform,
    shift: int,
    window: Array,
    preemphasis: float,
    remove_dc: bool,
    roots: Array,
    order: Array,
    work: Array,
    power: Spectrogram,
) -> None:
    """The even and odd samples are the real and imaginary parts for an FFT of half the size."""
    frames, bins = power.shape
    size, half = len(roots), len(order)
    for first in range(0, frames, LANES):
        first = min(first, frames - LANES)
        mean = _take_frames(samples, first, shift, len(window), remove_dc, work)
        before = load(work, 0) - mean
        for n in range(len(window)):
            x = load(work, n * LANES) - mean
            store(work, n * LANES, (x - preemphasis * before) * window[n])
            before = x
        for n in range(len(window), size):
            store(work, n * LANES, full(0))
        fft(work, half, roots)
        for k in range(min(bins, half // 2 + 1)):
            ar, ai = get(work, order[k])
            br, bi = get(work, order[half - k if k else 0])
            # Twice the spectra of the even samples, and of the odd ones with their delay.
            er, ei, c, s = ar + br, ai - bi, roots[k, 0], roots[k, 1]
            dr, di = (ai + bi) * c - (br - ar) * s, (ai + bi) * s + (br - ar) * c
            ar, ai, br, bi = er + dr, ei + di, er - dr, ei - di
            store(work, (size + half - k) * LANES, 0.25 * (br * br + bi * bi))
            store(work, (size + k) * LANES, 0.25 * (ar * ar + ai * ai))
        for k in range(0, bins, LANES):
            k = min(k, bins - LANES)
            transpose(work, (size + k) * LANES, LANES, power, first * bins + k, bins)
