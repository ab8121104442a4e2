"""Each frame's histogram of values, and the next frame's over the same bins."""

from typing import Literal, NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.framing import frame_length, frame_shift, frames_of, num_frames
from robustfeat.native.kernel import Kernel, helper
from robustfeat.native.lanes import LANES, load, maximum, minimum, store

Span = Literal["frame", "pair", "utterance"]  # whose range of values the bins divide


class Histograms(NamedTuple):
    """Counts, (rows, frames, bins). The last frame has no next one, so `following` is one short."""

    own: Array
    following: Array


def frame_histograms(signal: Array, rate: int, bins: int) -> Array:
    """Count each rectangular frame's values, in equal bins over the whole signal's range.

    Returns (frames, bins). Systems call `histograms`, which is compiled, takes many signals at
    once, and can also use the range of each frame.
    """
    edges = np.linspace(float(signal.min()), float(signal.max()), bins + 1)
    return np.array([np.histogram(frame, edges)[0] for frame in frames_of(signal, rate)])


def histograms(rows: Array, rate: int, bins: int, span: Span) -> Histograms:
    """Count the values of signals (rows, samples) in equal bins, in rectangular frames.

    The top of the range belongs to the last bin. With the span `frame`, no two frames have the
    same bins, and `following` is empty.
    """
    length, shift = frame_length(rate), frame_shift(rate)
    frames = num_frames(rows.shape[1], rate)
    own = np.zeros((len(rows), frames, bins), np.min_scalar_type(length))
    rows = np.asarray(rows, np.float32)
    work = (
        np.empty(length + shift, np.uint32),
        np.empty((4, bins), np.int32),
        np.empty(2 * LANES, np.float32),
    )
    if span == "utterance":
        _count_in_one_range(rows, length, shift, *work, own)
        return Histograms(own, own[:, 1:])
    following = np.zeros((len(rows), (frames - 1) * (span == "pair"), bins), own.dtype)
    _count_in_own_ranges(rows, length, shift, *work, own, following)
    return Histograms(own, following)


@helper
def _extremes(values: Array, ends: Array) -> tuple[np.float32, np.float32]:
    low = high = values[0]
    if len(values) < LANES:
        ends = values
    else:
        least = greatest = load(values, len(values) - LANES)
        for n in range(len(values) // LANES):
            some = load(values, n * LANES)
            least, greatest = minimum(least, some), maximum(greatest, some)
        store(ends, 0, least)
        store(ends, LANES, greatest)
    for value in ends:
        low, high = min(low, value), max(high, value)
    return low, high


@helper
def _quantise(values: Array, low: np.float32, high: np.float32, bins: int, out: Array) -> None:
    """Apart from the counting, so that it vectorises."""
    factor = np.float32(bins / np.float64(high - low) if high - low > 1e-30 else 0)
    last = np.float32(bins - 1)
    for n in range(len(values)):
        position = (values[n] - low) * factor
        out[n] = np.int32(position if 0 <= position < last else last)


@helper
def _clear(tallies: Array) -> None:
    for k in range(tallies.shape[1]):
        tallies[0, k] = tallies[1, k] = tallies[2, k] = tallies[3, k] = 0


@helper
def _tally(indices: Array, tallies: Array) -> None:
    """Neighbours often share a bin. With a tally for each of four, none waits for the last."""
    whole = len(indices) // 4
    for n in range(whole):
        for turn in range(4):
            tallies[turn, indices[np.uint64(4 * n + turn)]] += 1
    for n in range(4 * whole, len(indices)):
        tallies[0, indices[n]] += 1


@helper
def _add(tallies: Array, sign: int, counts: Array) -> None:
    """Unsigned counts wrap around, and come out right."""
    for k in range(len(counts)):
        count = tallies[0, k] + tallies[1, k] + tallies[2, k] + tallies[3, k]
        counts[k] = counts.dtype.type(counts[k] + sign * count)


@Kernel
def _count_in_one_range(
    rows: Array, length: int, shift: int, indices: Array, tallies: Array, ends: Array, own: Array
) -> None:
    """Each sample is counted once: a frame is the difference of two running totals."""
    _, frames, bins = own.shape
    for row in range(len(rows) if frames else 0):
        low, high = _extremes(rows[row], ends)
        _clear(tallies)
        started = ended = position = 0
        while ended < frames:
            starts = started < frames and started * shift < ended * shift + length
            stop = started * shift if starts else ended * shift + length
            _quantise(rows[row, position:stop], low, high, bins, indices)
            _tally(indices[: stop - position], tallies)
            position = stop
            _add(tallies, -1 if starts else 1, own[row, started if starts else ended])
            started, ended = started + starts, ended + (not starts)


@Kernel
def _count_in_own_ranges(
    rows: Array,
    length: int,
    shift: int,
    indices: Array,
    tallies: Array,
    ends: Array,
    own: Array,
    following: Array,
) -> None:
    """The range covers the next frame too, wherever `following` has a place for it."""
    _, frames, bins = own.shape
    for row in range(len(rows)):
        for frame in range(frames):
            paired = frame < following.shape[1]
            values = rows[row, frame * shift : frame * shift + length + shift * paired]
            low, high = _extremes(values, ends)
            _quantise(values, low, high, bins, indices)
            _clear(tallies)
            _tally(indices[:shift], tallies)
            if paired:
                _add(tallies, -1, following[row, frame])
            _tally(indices[shift:length], tallies)
            _add(tallies, 1, own[row, frame])
            if paired:
                _tally(indices[length:], tallies)
                _add(tallies, 1, following[row, frame])
