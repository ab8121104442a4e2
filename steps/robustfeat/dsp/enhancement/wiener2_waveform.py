"""The SNR-dependent waveform processing of ETSI ES 202 050.

Speech is strongest just after each glottal pulse, and noise is even, so weighting that part of
every pitch period up and the rest down raises a frame's SNR.
"""

import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram, Waveform
from robustfeat.dsp.spectra.framing import blocks, frame_length, frames_of
from robustfeat.dsp.spectra.spectrum import Periodogram, window_function
from robustfeat.native.kernel import Kernel, helper

# In samples at 8 kHz.
_REACH = 4  # of the smoothing, and from the start of a stressed part to its pulse
_PERIODS = 25, 80  # the shortest and the longest
_STRESSED_PERCENT = 80  # of each period
_LEAST_ENERGY = 100  # a quieter frame is left alone


def period_weights(frame: Array, depth: float) -> Array:
    """The weight of each sample in one 8 kHz frame: 1 + `depth` early in a period, else 1 − it.

    Systems call `weigh_periods`, which applies these weights in compiled form and at any rate.
    """
    padded, (shortest, longest) = np.pad(frame, 1, "edge"), _PERIODS
    teager = np.abs(frame**2 - padded[:-2] * padded[2:])
    contour = np.convolve(np.pad(teager, _REACH, "edge"), np.ones(2 * _REACH + 1), "valid")

    def highest(start: int, stop: int) -> int:
        return start + int(contour[start:stop].argmax())

    # The glottal pulses: the contour's peak, and from there the peak one period away, both ways.
    pulses = [highest(0, len(frame))]
    while pulses[0] > shortest:
        pulses.insert(0, highest(max(pulses[0] - longest + 1, 0), pulses[0] - shortest + 1))
    while pulses[-1] + shortest < len(frame):
        pulses.append(highest(pulses[-1] + shortest, pulses[-1] + longest))

    periods, stressed = np.diff(pulses), np.zeros(len(frame))
    for pulse, period in zip(pulses, [*periods, periods[-1]], strict=True):
        start, width = pulse - _REACH, int(np.ceil(period * _STRESSED_PERCENT / 100))
        stressed[max(start, 0) : start + width] = 1
    softened = (stressed + np.append(stressed[1:], stressed[-1])) / 2
    return 1 - depth + 2 * depth * softened


def pitch_weighted_spectrum(
    samples: Waveform, rate: int, depth: float, preemphasis: float
) -> tuple[Spectrogram, Array]:
    """The power spectrum of each weighted frame, and its energy before pre-emphasis."""
    frames, length = frames_of(samples, rate), frame_length(rate)
    size = 1 << (length - 1).bit_length()
    window, bins = window_function("hamming", length), size // 2 + 1
    power = np.empty((len(frames), bins), np.float32)
    energy = np.empty(len(frames), np.float32)
    for block in blocks(len(frames)):
        x = np.array(frames[block], np.float32, order="C")
        weigh_periods(x, rate, depth)
        energy[block] = np.einsum("ij,ij->i", x, x)
        end_to_end = Periodogram(x.ravel(), length, window, size, bins, preemphasis, False)
        power[block] = end_to_end.power()
    return power, energy


def weigh_periods(frames: Array, rate: int, depth: float) -> None:
    """Scale the start of each pitch period by 1 + `depth` and the rest by 1 − `depth`, in place."""
    length, scale = frames.shape[1], rate / 8000
    reach, shortest, longest = (round(n * scale) for n in (_REACH, *_PERIODS))
    loud = np.flatnonzero(np.einsum("ij,ij->i", frames, frames) >= _LEAST_ENERGY * scale)
    work, pulses = np.empty((3, length + 2 * reach), np.float32), np.empty(length, np.int64)
    _weigh(frames, loud, depth, reach, shortest, longest, work, work.view(np.int32), pulses)


@Kernel
def _weigh(
    frames: Array,
    loud: Array,
    depth: float,
    reach: int,
    shortest: int,
    longest: int,
    work: Array,
    work_bits: Array,
    pulses: Array,
) -> None:
    length, low, step = frames.shape[1], np.float32(1 - depth), np.float32(depth)
    teager, contour, stressed = work[0], work[1], work[2]
    for t in loud:
        x = frames[t]
        _teager_contour(x, reach, teager, contour)
        count = _find_pulses(work_bits[1, :length], shortest, longest, pulses)
        _fill(stressed, 0)
        for i in range(count if count > 1 else 0):
            later = min(i + 1, count - 1)  # the last period is as long as the one before
            width = (_STRESSED_PERCENT * (pulses[later] - pulses[later - 1]) + 99) // 100
            start = pulses[i] - reach
            _fill(stressed[max(start, 0) : max(start + width, 0)], 1)
        stressed[length] = stressed[length - 1]
        for n in range(length):  # a mean of two softens the edges
            x[n] *= low + step * (stressed[n] + stressed[n + 1])


@helper
def _teager_contour(x: Array, reach: int, teager: Array, contour: Array) -> None:
    """Fill `contour` with the sum of |x(n)² − x(n−1) x(n+1)| over ±`reach`; the ends repeat."""
    length, inner = len(x), teager[reach + 1 :]
    for n in range(length - 2):
        inner[n] = abs(x[n + 1] * x[n + 1] - x[n] * x[n + 2])
    _fill(teager[: reach + 1], abs(x[0] * x[0] - x[0] * x[1]))
    _fill(teager[reach + length - 1 :], abs(x[-1] * x[-1] - x[-2] * x[-1]))
    _fill(contour, 0)
    for lag in range(2 * reach + 1):
        delayed = teager[lag:]
        for n in range(length):
            contour[n] += delayed[n]


@helper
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


@helper
def _peak(contour: Array, start: int, stop: int) -> int:
    """`contour` holds the bits of floats, which sort alike, and whose maximum vectorises."""
    bits, best = contour[start:stop], np.int64(0)
    for n in range(len(bits)):
        best = max(best, (np.int64(bits[n]) << 32) - n)
    return start + int(-best & 0xFFFFFFFF)


@helper
def _fill(values: Array, value: float) -> None:
    for n in range(len(values)):
        values[n] = value
