"""Bringing features that were computed on other frames to a system's own."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.framing import frame_length, frame_shift, num_frames
from robustfeat.dsp.timing import rows_at

_LONGEST_WINDOW_S = 0.064  # that rows of unknown length are taken to have
_SPARE_ROWS = 2  # programs differ by as many in how they pad the ends
_DRIFT = 0.001  # of the duration, for a shift that is not a whole number of samples


class Timing(NamedTuple):
    """Where the rows of a matrix lie, in samples. Row t is centred on t * shift + length / 2."""

    shift: float
    length: float | None  # 0 for centred frames; None where it is not known

    def covers(self, rows: int, num_samples: int, rate: int) -> bool:
        """Whether so many rows can come from so much audio."""
        left_over = num_samples - (rows - 1) * self.shift
        spare = _SPARE_ROWS * self.shift + _DRIFT * num_samples
        least, most = (0, _LONGEST_WINDOW_S * rate) if self.length is None else [self.length] * 2
        return least - spare <= left_over <= most + self.shift + spare


def measured_timing(count_rows: Callable[[int], int], rate: int) -> Timing | None:
    """The timing of a program, from the lengths of audio at which it gives one more row.

    None if the number of rows does not grow with the audio.
    """
    ends = []
    for start in (rate, 2 * rate):
        rows = count_rows(start)
        reach = rate // 64
        while count_rows(start + reach) <= rows:
            if (reach := 4 * reach) > rate:
                return None
        length = start + bisect_left(range(start, start + reach), rows + 1, key=count_rows)
        ends.append((length, rows))
    (first, rows), (second, more) = ends
    if more <= rows:
        return None
    shift = (second - first) / (more - rows)
    return Timing(shift, first - rows * shift)


def retimed(rows: Array, timing: Timing, num_samples: int, rate: int, lead: int = 0) -> Array:
    """One row for each of the system's frames, which start `lead` samples before the audio does.

    Rows at the system's own shift are taken as they are, since interpolation would blur them all.
    Where their length is not known, they overhang both ends of the audio alike.
    """
    frames, shift = num_frames(num_samples, rate), frame_shift(rate)
    if timing.length is not None:
        first = (frame_length(rate) / 2 - lead - timing.length / 2) / timing.shift
    else:
        first = ((len(rows) - 1) - (frames - 1) * shift / timing.shift) / 2
    if abs(timing.shift - shift) * frames < shift / 2:
        return rows[np.clip(np.arange(frames) + int(np.ceil(first - 0.5)), 0, len(rows) - 1)]
    return rows_at(rows, first + np.arange(frames) * shift / timing.shift)
