"""The SNR-dependent waveform processing of ETSI ES 202 050.

Speech is strongest just after each glottal pulse, and noise is even, so weighting that part of
every pitch period up and the rest down raises a frame's SNR.
"""

import numba
import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram, Waveform
from robustfeat.dsp.framing import blocks, frame_length, frames_of
from robustfeat.dsp.spectrum import window_function

# In samples at 8 kHz.
_REACH = 4  # of the smoothing, and from the start of a stressed part to its pulse
_SHORTEST_PERIOD, _LONGEST_PERIOD = 25, 80
_STRESSED_PERCENT = 80  # of each period
_LEAST_ENERGY = 100  # a quieter frame is left alone


def pitch_weighted_spectrum(
    samples: Waveform, rate: int, depth: float, preemphasis: float
) -> tuple[Spectrogram, Array]:
    """The power spectrum of each weighted frame, and its energy before pre-emphasis."""
    from scipy.fft import rfft

    frames, length = frames_of(samples, rate), frame_length(rate)
    size = 1 << (length - 1).bit_length()
    power = np.empty((len(frames), size // 2 + 1), np.float32)
    energy = np.empty(len(frames), np.float32)
    for block in blocks(len(frames)):
        x = np.array(frames[block], np.float32, order="C")
        weigh_periods(x, rate, depth)
        energy[block] = np.einsum("ij,ij->i", x, x)
        spectrum = rfft(_windowed(x, window_function("hamming", length), preemphasis, size))
        power[block] = spectrum.real**2 + spectrum.imag**2
    return power, energy


@numba.njit(cache=True, error_model="numpy")
def weigh_periods(frames: Array, rate: int, depth: float) -> None:
    """Scale the start of each pitch period by 1 + `depth` and the rest by 1 − `depth`, in place."""
    length, scale = frames.shape[1], rate / 8000
    reach = round(_REACH * scale)
    shortest, longest = round(_SHORTEST_PERIOD * scale), round(_LONGEST_PERIOD * scale)
    teager, contour = np.empty(length + 2 * reach, np.float32), np.empty(length, np.float32)
    stressed, pulses = np.empty(length + 1, np.float32), np.empty(length, np.int64)
    low, step = np.float32(1 - depth), np.float32(depth)
    for t in range(len(frames)):
        x = frames[t]
        if _energy(x) < _LEAST_ENERGY * scale:
            continue
        _teager_contour(x, reach, teager, contour)
        count = _find_pulses(contour, shortest, longest, pulses)
        stressed[:] = 0
        for i in range(count if count > 1 else 0):
            later = min(i + 1, count - 1)  # the last period is as long as the one before
            width = (_STRESSED_PERCENT * (pulses[later] - pulses[later - 1]) + 99) // 100
            start = pulses[i] - reach
            stressed[max(start, 0) : start + width] = 1
        stressed[length] = stressed[length - 1]
        for n in range(length):  # a mean of two softens the edges
            x[n] *= low + step * (stressed[n] + stressed[n + 1])


@numba.njit(cache=True, fastmath=True)
def _energy(x: Array) -> np.float32:
    total = np.float32(0)
    for n in range(len(x)):
        total += x[n] * x[n]
    return total


@numba.njit(cache=True)
def _teager_contour(x: Array, reach: int, teager: Array, contour: Array) -> None:
    """Fill `contour` with the sum of |x(n)² − x(n−1) x(n+1)| over ±`reach`; the ends repeat."""
    length, inner = len(x), teager[reach + 1 :]
    for n in range(length - 2):
        inner[n] = abs(x[n + 1] * x[n + 1] - x[n] * x[n + 2])
    teager[: reach + 1] = abs(x[0] * x[0] - x[0] * x[1])
    teager[reach + length - 1 :] = abs(x[-1] * x[-1] - x[-2] * x[-1])
    contour[:] = 0
    for lag in range(2 * reach + 1):
        delayed = teager[lag:]
        for n in range(length):
            contour[n] += delayed[n]


@numba.njit(cache=True)
def _find_pulses(contour: Array, shortest: int, longest: int, pulses: Array) -> int:
    """The highest point, and from it outwards the highest a period on. Returns how many."""
    highest = _peak(contour, 0, len(contour))
    pulses[0], count, at = highest, 1, highest
    while at > shortest:
        at = _peak(contour, max(at - longest + 1, 0), at - shortest + 1)
        pulses[count] = at
        count += 1
    for i in range(count // 2):
        pulses[i], pulses[count - 1 - i] = pulses[count - 1 - i], pulses[i]
    at = highest
    while at + shortest < len(contour):
        at = _peak(contour, at + shortest, at + longest)
        pulses[count] = at
        count += 1
    return count


@numba.njit(cache=True)
def _peak(contour: Array, start: int, stop: int) -> int:
    # Floats that are not negative sort as their bits do, and a maximum of integers vectorises.
    bits, best = contour[start:stop].view(np.int32), 0
    for n in range(len(bits)):
        best = max(best, (np.int64(bits[n]) << 32) - n)
    return start + (-best & 0xFFFFFFFF)


@numba.njit(cache=True)
def _windowed(frames: Array, window: Array, preemphasis: float, size: int) -> Array:
    padded, share = np.zeros((len(frames), size), np.float32), np.float32(preemphasis)
    for t in range(len(frames)):
        x, row = frames[t], padded[t]
        row[0] = window[0] * (x[0] - share * x[0])
        for n in range(len(x) - 1):
            row[n + 1] = window[n + 1] * (x[n + 1] - share * x[n])
    return padded
