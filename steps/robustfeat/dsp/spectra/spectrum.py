"""Short-time power spectrum and frame energy, in the order of operations that Kaldi uses."""

import zlib
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram, Waveform
from robustfeat.dsp.spectra.framing import blocks, frame_length, frame_shift, num_frames
from robustfeat.native.fft import bit_reversal, fft, get, roots_of_unity
from robustfeat.native.kernel import Kernel, helper
from robustfeat.native.lanes import LANES, Lanes, full, load, scratch, store, transpose

Window = Literal["hamming", "hanning", "povey", "blackman", "rectangular", "sine"]
BLACKMAN_COEFF = 0.42
_NO_FILTERS = np.empty((0, 0), np.float32)


@cache
def window_function(kind: Window, length: int, blackman_coeff: float = BLACKMAN_COEFF) -> Array:
    angles = np.linspace(0, np.pi, length)
    shapes = {
        "hamming": np.hamming(length),
        "hanning": np.hanning(length),
        "povey": np.hanning(length) ** 0.85,
        "blackman": np.blackman(length)
        + (blackman_coeff - BLACKMAN_COEFF) * (1 - np.cos(4 * angles)),
        "sine": np.sin(angles),
        "rectangular": np.ones(length),
    }
    return shapes[kind].astype(np.float32)


class Periodogram(NamedTuple):
    """The first `bins` of |FFT|² for each place of a window, not yet worked out.

    `periodogram @ filters` is quicker than `periodogram.power() @ filters`, and equal to it but
    for rounding, since the spectrum then never leaves the lanes.
    """

    samples: Waveform
    shift: int
    window: Array
    size: int
    bins: int
    preemphasis: float = 0.0
    remove_dc: bool = True

    @property
    def shape(self) -> tuple[int, int]:
        return max(0, 1 + (len(self.samples) - len(self.window)) // self.shift), self.bins

    def power(self) -> Spectrogram:
        return self._in_lanes(_NO_FILTERS) if self._fits_lanes() else self._of_any_size()

    def __matmul__(self, filters: Array) -> Spectrogram:
        if self._fits_lanes() and len(filters) == self.bins and filters.shape[1] >= LANES:
            return self._in_lanes(np.asarray(filters, np.float32))
        return self.power() @ filters

    def energy(self) -> Array:
        """Each frame's sum of squares after pre-emphasis and the window, by Parseval's theorem."""
        weights = np.full(self.bins, 2 / self.size, np.float32)
        weights[[0, -1]] /= 2  # the other bins also stand for their negative frequencies
        return self.power() @ weights

    def _fits_lanes(self) -> bool:
        size = self.size
        whole = LANES <= len(self.window) <= size and LANES <= self.bins <= size // 2 + 1
        return whole and not size & (size - 1)

    def _in_lanes(self, filters: Array) -> Spectrogram:
        frames, size, bands = self.shape[0], self.size, filters.shape[1]
        result = np.empty((max(frames, LANES), bands or self.bins), np.float32)
        _power(
            _fill_lanes(self.samples, self.shift, len(self.window)),
            self.shift,
            self.window,
            float(self.preemphasis),
            self.remove_dc,
            roots_of_unity(size),
            bit_reversal(size // 2),
            filters,
            np.empty((bands, 2), np.int64),
            scratch(size + size // 2 + 1 + bands),
            result,
        )
        return result[:frames]

    def _of_any_size(self) -> Spectrogram:
        from scipy.fft import rfft

        power = np.empty(self.shape, np.float32)
        starts = self.shift * np.arange(len(power))
        for block in blocks(len(power)):
            x = self.samples[starts[block, None] + np.arange(len(self.window))]
            if self.remove_dc:
                x = x - x.mean(axis=1, keepdims=True)
            x = x - self.preemphasis * np.hstack([x[:, :1], x[:, :-1]])
            spectrum = rfft(x * self.window, self.size)[:, : self.bins]
            power[block] = spectrum.real**2 + spectrum.imag**2
        return power


def power_spectrum(
    samples: Waveform,
    rate: int,
    *,
    window: Window = "hamming",
    preemphasis: float = 0.97,
    remove_dc: bool = True,
    fft_size: int | None = None,
) -> Spectrogram:
    """|FFT|² of each frame: (frames, fft_size / 2 + 1), float32."""
    return periodogram(samples, rate, window, preemphasis, remove_dc, fft_size).power()


def periodogram(
    samples: Waveform,
    rate: int,
    window: Window,
    preemphasis: float,
    remove_dc: bool,
    fft_size: int | None,
    blackman_coeff: float = BLACKMAN_COEFF,
) -> Periodogram:
    """Of the usual frames. The FFT size defaults to the first power of two that holds one."""
    length = frame_length(rate)
    size = fft_size or 1 << (length - 1).bit_length()
    if size < length:
        raise ValueError(
            f"the window has {length} samples at {rate} Hz, more than the FFT's {size}"
        )
    weights = window_function(window, length, blackman_coeff)
    return Periodogram(
        samples, frame_shift(rate), weights, size, size // 2 + 1, preemphasis, remove_dc
    )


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
    filters: Array,
    supports: Array,
    work: Array,
    result: Spectrogram,
) -> None:
    """The even and odd samples are the real and imaginary parts for an FFT of half the size.

    `work` holds the FFT, then its power, and then the sums under any `filters`.
    """
    frames, width = result.shape
    size, half, bands = len(roots), len(order), len(supports)
    bins, outputs = (len(filters), size + half + 1) if bands else (width, size)
    for band in range(bands):
        low, high = 0, bins
        while low < high and filters[low, band] == 0:
            low += 1
        while low < high and filters[high - 1, band] == 0:
            high -= 1
        supports[band, 0], supports[band, 1] = low, high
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
        for band in range(bands):
            total = full(0)
            for k in range(supports[band, 0], supports[band, 1]):
                total += load(work, (size + k) * LANES) * filters[np.uint64(k), band]
            store(work, (outputs + band) * LANES, total)
        for k in range(0, width, LANES):
            k = min(k, width - LANES)
            transpose(work, (outputs + k) * LANES, LANES, result, first * width + k, width)
