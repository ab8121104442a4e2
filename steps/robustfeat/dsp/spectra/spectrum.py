"""Short-time power spectrum and frame energy, in the order of operations that Kaldi uses."""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram, Waveform
from robustfeat.dsp.spectra.framing import blocks, frame_length, frame_shift, num_frames
from robustfeat.native import lanes, short_lanes
from robustfeat.native.fft import bit_reversal, helpers_for, roots_of_unity
from robustfeat.native.kernel import Kernel, helper
from robustfeat.native.short_lanes import LANES, Lanes, full, load, store, transpose

Window = Literal["hamming", "hanning", "povey", "blackman", "rectangular", "sine"]
BLACKMAN_COEFF = 0.42
_NO_FILTERS = np.empty((0, 0), np.float32)
_get, _, _, _fft = helpers_for(short_lanes)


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
            filters.T,
            np.empty((bands, 2), np.int64),
            np.empty((size + size // 2 + 2 + bands) * LANES, np.float32),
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
    energy = np.empty(num_frames(len(samples), rate), np.float32)
    samples = np.asarray(samples, np.float32)
    _energy(samples, frame_shift(rate), frame_length(rate), remove_dc, energy)
    return energy


def block_power(samples: Waveform, block: int) -> Array:
    """The variance of each whole block of so many samples. A constant has exactly none."""
    energy = np.empty(len(samples) // block, np.float32)
    _energy(np.asarray(samples, np.float32), block, block, True, energy)
    return energy / np.float32(block)


def _fill_lanes(samples: Waveform, shift: int, length: int) -> Waveform:
    """As float32, with zeros after it if that is needed to give each lane a frame."""
    missing = (LANES - 1) * shift + length - len(samples)
    return np.asarray(np.pad(samples, (0, missing)) if missing > 0 else samples, np.float32)


@Kernel
def _energy(samples: Waveform, shift: int, length: int, remove_dc: bool, energy: Array) -> None:
    rounds = length // lanes.LANES
    for t in range(len(energy)):
        frame, mean = samples[t * shift :][:length], np.float32(0)
        rest = frame[rounds * lanes.LANES :]
        if remove_dc:
            sums = lanes.full(0)
            for n in range(rounds):  # from the first sample, so that a constant leaves exactly zero
                sums += lanes.load(frame, n * lanes.LANES) - frame[0]
            excess = lanes.total(sums)
            for value in rest:
                excess += value - frame[0]
            mean = frame[0] + excess / np.float32(length)
        squares = lanes.full(0)
        for n in range(rounds):
            x = lanes.load(frame, n * lanes.LANES) - mean
            squares += x * x
        total = lanes.total(squares)
        for value in rest:
            total += (value - mean) * (value - mean)
        energy[t] = total


@helper
def _take_frames(samples: Waveform, first: int, shift: int, length: int, work: Array) -> None:
    """Put a frame in each lane, a sample to a row."""
    for n in range(0, length, LANES):
        n = min(n, length - LANES)  # here and below, the last square overlaps the one before
        transpose(samples, first * shift + n, shift, work, n * LANES, LANES)


@helper
def _mean_of_rows(work: Array, count: int) -> Lanes:
    """Taken from the first row, so that a constant less its mean is exactly zero."""
    opening = load(work, 0)
    a, b, c, d = full(0), full(0), full(0), full(0)  # one sum would wait for each addition
    for n in range(0, count - 3, 4):
        a += load(work, n * LANES) - opening
        b += load(work, (n + 1) * LANES) - opening
        c += load(work, (n + 2) * LANES) - opening
        d += load(work, (n + 3) * LANES) - opening
    for n in range(count // 4 * 4, count):
        a += load(work, n * LANES) - opening
    return opening + (a + b + c + d) / count


@helper
def _are_zeros(weights: Array, place: int) -> bool:
    values = lanes.load(weights, place)
    return bool(lanes.total(lanes.maximum(values, 0 - values)) == 0)


@helper
def _support(weights: Array) -> tuple[int, int]:
    """The start and the end (exclusive) of a filter's weights that are not zero."""
    low, high = 0, len(weights)
    while low + lanes.LANES <= high and _are_zeros(weights, low):
        low += lanes.LANES
    while low + lanes.LANES <= high and _are_zeros(weights, high - lanes.LANES):
        high -= lanes.LANES
    while low < high and weights[low] == 0:
        low += 1
    while low < high and weights[high - 1] == 0:
        high -= 1
    return low, high


@helper
def _power_of_real(work: Array, bins: int, roots: Array, order: Array) -> None:
    """From the FFT of the even and odd samples as one complex signal, to the rows after it."""
    size, half = len(roots), len(order)
    for k in range(min(bins, half // 2 + 1)):
        ar, ai = _get(work, order[k])
        br, bi = _get(work, order[np.uint64((half - k) & (half - 1))])
        # Twice the spectra of the even samples, and of the odd ones with their delay.
        er, ei, c, s = ar + br, ai - bi, roots[k, 0], roots[k, 1]
        dr, di = (ai + bi) * c - (br - ar) * s, (ai + bi) * s + (br - ar) * c
        ar, ai, br, bi = er + dr, ei + di, er - dr, ei - di
        store(work, (size + half - k) * LANES, 0.25 * (br * br + bi * bi))
        store(work, (size + k) * LANES, 0.25 * (ar * ar + ai * ai))


@helper
def _apply_filters(work: Array, source: int, filters: Array, supports: Array, target: int) -> None:
    """`source` and `target` are the first rows of the bins and of the bands."""
    for band in range(len(supports)):
        low, high = supports[band, 0], supports[band, 1]
        start, count, weights = (source + low) * LANES, high - low, filters[band, low:high]
        even, odd = full(0), full(0)
        for pair in range(count // 2):
            even += load(work, start + 2 * pair * LANES) * weights[np.uint64(2 * pair)]
            odd += load(work, start + (2 * pair + 1) * LANES) * weights[np.uint64(2 * pair + 1)]
        if count % 2:
            even += load(work, start + (count - 1) * LANES) * weights[np.uint64(count - 1)]
        store(work, (target + band) * LANES, even + odd)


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
    memory: Array,
    result: Spectrogram,
) -> None:
    """The even and odd samples are the real and imaginary parts for an FFT of half the size.

    The rows of `memory` hold the FFT, then its power, and then the sums under any `filters`,
    which are (bands, bins) here.
    """
    work = memory[-np.int64(memory.ctypes.data) // 4 % LANES :]  # each row within a cache line
    frames, width = result.shape
    size, half, bands, length = len(roots), len(order), len(supports), len(window)
    bins, outputs = (filters.shape[1], size + half + 1) if bands else (width, size)
    for band in range(bands):
        supports[band, 0], supports[band, 1] = _support(filters[band])
    for first in range(0, frames, LANES):
        first = min(first, frames - LANES)
        _take_frames(samples, first, shift, length, work)
        mean = _mean_of_rows(work, length) if remove_dc else full(0)
        before = load(work, 0) - mean
        for n in range(length):
            x = load(work, n * LANES) - mean
            store(work, n * LANES, (x - preemphasis * before) * window[n])
            before = x
        for n in range(length, size):
            store(work, n * LANES, full(0))
        _fft(work, half, roots)
        _power_of_real(work, bins, roots, order)
        _apply_filters(work, size, filters, supports, outputs)
        for k in range(0, width, LANES):
            k = min(k, width - LANES)
            transpose(work, (outputs + k) * LANES, LANES, result, first * width + k, width)
