"""Methods that take their input a piece at a time. How it is cut never changes the result."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from robustfeat.dsp.arrays import Array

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
