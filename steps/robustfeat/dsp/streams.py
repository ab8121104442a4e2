"""Methods that take their input a piece at a time. How it is cut never changes the result."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.spectra.framing import Framing

NOTHING = np.empty(0, np.float32)


class Stream(Protocol):
    """Either call may give an array of length 0, of any shape."""

    @property
    def lookahead(self) -> float:
        """The most seconds of input past a row's own that it waits for, before giving that row."""

    def accept(self, x: Array) -> Array:
        """Take the next samples or rows, and give the output that is now final."""

    def finish(self) -> Array:
        """Give the rest."""


def joined(*parts: Array) -> Array:
    filled = [part for part in parts if len(part)]
    return np.concatenate(filled) if len(filled) > 1 else filled[0] if filled else parts[0]


def whole(stream: Stream, x: Array) -> Array:
    """All the output of a new stream for `x`."""
    return joined(stream.accept(x), stream.finish())


class InSeries:
    """Each stream feeds the next. None of them is given an empty array."""

    def __init__(self, streams: Sequence[Stream]) -> None:
        self._streams = streams
        self.lookahead = sum(stream.lookahead for stream in streams)

    def accept(self, x: Array) -> Array:
        for stream in self._streams:
            x = stream.accept(x) if len(x) else NOTHING
        return x

    def finish(self) -> Array:
        x: Array = NOTHING
        for stream in self._streams:
            x = joined(stream.accept(x) if len(x) else NOTHING, stream.finish())
        return x


class WithNeighbours:
    """For a function whose rows each depend on at most `reach` input rows on either side."""

    def __init__(self, function: Callable[[Array], Array], reach: int, row_seconds: float) -> None:
        self._function, self._reach = function, reach
        self._rows: Array = NOTHING
        self._given = 0  # of those rows
        self.lookahead = reach * row_seconds

    def accept(self, x: Array) -> Array:
        self._rows = joined(self._rows, x)
        return self._up_to(len(self._rows) - self._reach)

    def finish(self) -> Array:
        return self._up_to(len(self._rows))

    def _up_to(self, stop: int) -> Array:
        ready = self._function(self._rows)[self._given : stop] if stop > self._given else NOTHING
        stop = max(stop, self._given)
        dropped = max(stop - self._reach, 0)
        self._rows, self._given = self._rows[dropped:].copy(), stop - dropped
        return ready


class InFrames:
    """For a function that gives a row for each whole frame of a waveform."""

    lookahead = 0.0

    def __init__(self, function: Callable[[Waveform], Array], length: int, shift: int) -> None:
        self._function, self._length, self._shift = function, length, shift
        self._samples: Waveform = NOTHING
        self._start = 0  # of the next frame: past the samples' end if the frames leave gaps

    def accept(self, x: Waveform) -> Array:
        samples = joined(self._samples, x)
        count = max(0, 1 + (len(samples) - self._start - self._length) // self._shift)
        rows = self._function(samples[self._start :]) if count else NOTHING
        following = self._start + count * self._shift
        self._samples, self._start = samples[following:].copy(), max(following - len(samples), 0)
        return rows

    def finish(self) -> Array:
        return NOTHING


class Mirrored:
    """`Framing.mirrored`. Until a frame is in, the audio may be too short to mirror only once."""

    def __init__(self, framing: Framing, rate: int) -> None:
        self._framing, self._rate = framing, rate
        self._length, self._shift = framing.length(rate), framing.shift(rate)
        self._samples: Waveform = NOTHING  # from a multiple of the shift
        self._given = 0  # of what mirroring those makes
        self.lookahead = max(self._length, self._shift) / 2 / rate

    def accept(self, x: Waveform) -> Waveform:
        self._samples = joined(self._samples, x).copy()
        if len(self._samples) < max(self._length, self._shift):
            return NOTHING
        before = self._length // 2 - self._shift // 2
        mirrored = self._framing.mirrored(self._samples, self._rate)[: before + len(self._samples)]
        ready = mirrored[self._given :]
        spare = max(len(mirrored) - 2 * self._length - self._shift, 0)
        dropped = spare - spare % self._shift
        self._samples, self._given = self._samples[dropped:].copy(), len(mirrored) - dropped
        return ready

    def finish(self) -> Waveform:
        if not self._framing.count(len(self._samples), self._rate):
            return NOTHING
        return self._framing.mirrored(self._samples, self._rate)[self._given :]
