"""The continuous wavelet transform of a sampled signal, for wavelets that `pywt.cwt` refuses.

The signal is held at x[n] from time n to n + 1, and is zero outside. At scale a and shift b, both
in samples, the coefficient is ∫ x(t) a^(−1/2) ψ((t − b)/a + c) dt. c is the centre of ψ's energy,
so that a click lands in the same frame at every scale.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pywt

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.native.fft import bit_reversal, fft, get, put, put_product, roots_of_unity
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, load, scratch, store, transpose

_LEVEL = 12  # ψ is tabulated at 2 ** _LEVEL points a unit
_NEGLIGIBLE = 1e-6  # of the peak of ∫ψ; beyond it lies over a third of db16's support
_GROUP_VALUES = 1 << 21  # coefficients worked out at a time
_PIECES = 2 * LANES  # of the signal, that one FFT takes: as real and imaginary parts in each lane


def coefficients_at_scale(samples: Waveform, wavelet: str, a: float) -> Array:
    """The coefficient at every shift b: (samples,). Systems call `cwt`, which is much faster.

    The signal is constant between samples, so sample b + k weighs in by the integral of the
    wavelet from k to k + 1.
    """
    time, integral = _integrated(wavelet)
    before, after = math.ceil(-time[0] * a), math.ceil(time[-1] * a)
    taps = a**0.5 * np.diff(np.interp(np.arange(-before, after + 1) / a, time, integral))
    return np.correlate(np.pad(samples, (before, after - 1)), taps, mode="valid")


def cwt(samples: Waveform, wavelet: str, scales: tuple[float, ...]) -> Iterator[Array]:
    """The coefficients at every sample, a few scales at a time: (scales, samples), float32.

    Overlap-save convolution, in which all scales share the FFT of the signal.
    """
    count = len(samples)
    responses, before, step = _responses(wavelet, scales, 1)
    if count > 2 * _PIECES * step:  # enough to fill a larger FFT, of which less is overlap
        responses, before, step = _responses(wavelet, scales, 2)
    size = responses.shape[1]
    covered = math.ceil(count / (_PIECES * step)) * _PIECES * step
    padded = np.zeros(covered + size, np.float32)
    padded[before : before + count] = samples
    tables = roots_of_unity(size), bit_reversal(size)
    work = scratch(2 * size), scratch(2 * size), scratch(LANES)
    group = max(1, _GROUP_VALUES // max(count, 1))
    for first in range(0, len(scales), group):
        chosen = responses[first : first + group]
        rows = np.empty((len(chosen) - 1) * count + covered, np.float32)
        _convolve(padded, chosen, step, count, *tables, *work, rows)
        yield rows[: len(chosen) * count].reshape(len(chosen), count)


@Kernel
def _convolve(
    padded: Waveform,
    responses: Array,
    step: int,
    count: int,
    roots: Array,
    order: Array,
    spectra: Array,
    work: Array,
    square: Array,
    rows: Array,
) -> None:
    """The filters are real, so a piece in the imaginary part stays there.

    The last pieces overrun their row of `count` values into later rows, so they are done first.
    """
    size, stretch = len(order), _PIECES * step
    for turn in range((count - 1) // stretch, -1, -1):
        start = turn * stretch
        for part in range(2):
            for n in range(0, size, LANES):
                source = start + part * LANES * step + n
                transpose(padded, source, step, work, (2 * n + part) * LANES, 2 * LANES)
        fft(work, size, roots)
        for k in range(size):
            real, imaginary = get(work, order[k])
            put(spectra, k, real, imaginary)
        for scale in range(len(responses)):
            # With real and imaginary parts swapped before and after, the FFT is its own inverse.
            for k in range(size):
                real, imaginary = get(spectra, k)
                c, s = responses[scale, k, 0], responses[scale, k, 1]
                put_product(work, k, imaginary, real, c, -s)
            fft(work, size, roots)
            for part in range(2):
                for n in range(0, step, LANES):
                    for row in range(LANES):
                        store(
                            square, row * LANES, load(work, (2 * order[n + row] + 1 - part) * LANES)
                        )
                    target = scale * count + start + part * LANES * step + n
                    transpose(square, 0, LANES, rows, target, step)


@lru_cache(maxsize=8)
def _responses(wavelet: str, scales: tuple[float, ...], factor: int) -> tuple[Array, int, int]:
    """The filters' spectra, how far they reach back, and the outputs that one FFT gives."""
    time, integral = _integrated(wavelet)
    before, after = math.ceil(-time[0] * max(scales)), math.ceil(time[-1] * max(scales))
    edges = np.arange(-before, after + 1)
    taps = np.array([a**0.5 * np.diff(np.interp(edges / a, time, integral)) for a in scales])
    size = factor * max(256, 1 << (3 * taps.shape[1] // 2).bit_length())
    spectra = np.fft.fft(taps, size).conj() / size
    responses = np.stack([spectra.real, spectra.imag], axis=-1).astype(np.float32)
    return responses, before, (size - taps.shape[1] + 1) // LANES * LANES


@lru_cache(maxsize=8)
def _integrated(wavelet: str) -> tuple[Array, Array]:
    """Times from the centre of ψ's energy, and the integral of ψ up to each."""
    if wavelet not in pywt.wavelist(kind="discrete") or not pywt.Wavelet(wavelet).orthogonal:
        raise ValueError(f"'{wavelet}' is not one of PyWavelets' orthogonal wavelets, such as db16")
    _, psi, time = pywt.Wavelet(wavelet).wavefun(_LEVEL)
    integral = (np.cumsum(psi) - psi / 2) * (time[1] - time[0])
    large = np.flatnonzero(np.abs(integral) > _NEGLIGIBLE * np.abs(integral).max())
    support = slice(max(large[0] - 1, 0), large[-1] + 2)
    return time[support] - np.average(time, weights=psi**2), integral[support]
