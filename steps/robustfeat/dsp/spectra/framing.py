"""Cutting a waveform into frames, as Kaldi does: by default 25 ms every 10 ms, edges snipped.

A system may choose another `Framing`. While its steps run, `frame_length`, `frame_shift`,
`num_frames` and `frames_of` answer for that framing, so a method needs no argument for it. The
choice is a context variable, so systems in different threads do not affect each other.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array, Waveform

FRAME_LENGTH_MS = 25
FRAME_SHIFT_MS = 10
_BLOCK_FRAMES = 2048


class Framing(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Kaldi's --frame-length, --frame-shift and --snip-edges."""

    length_ms: Annotated[float, msgspec.Meta(ge=4, le=1000)] = float(FRAME_LENGTH_MS)
    shift_ms: Annotated[float, msgspec.Meta(ge=0.25, le=1000)] = float(FRAME_SHIFT_MS)
    snip_edges: bool = True

    @property
    def has_default_timing(self) -> bool:
        return self.length_ms == FRAME_LENGTH_MS and self.shift_ms == FRAME_SHIFT_MS

    def length(self, rate: int) -> int:
        if self.length_ms == FRAME_LENGTH_MS:
            return rate * FRAME_LENGTH_MS // 1000
        return _whole_samples(self.length_ms, rate)

    def shift(self, rate: int) -> int:
        if self.shift_ms == FRAME_SHIFT_MS:
            return rate * FRAME_SHIFT_MS // 1000
        return _whole_samples(self.shift_ms, rate)

    def count(self, num_samples: int, rate: int) -> int:
        """The number of frames in a waveform."""
        shift = self.shift(rate)
        if not self.snip_edges:
            return (num_samples + shift // 2) // shift
        return max(0, 1 + (num_samples - self.length(rate)) // shift)

    def mirrored(self, samples: Waveform, rate: int) -> Waveform:
        """The waveform whose snipped frames are the unsnipped frames of `samples`.

        Unsnipped frame t is centred on the middle of shift t, and the signal is mirrored where a
        frame reaches past either end.
        """
        length, shift = self.length(rate), self.shift(rate)
        start = shift // 2 - length // 2
        size = (self.count(len(samples), rate) - 1) * shift + length
        before, after = max(-start, 0), max(start + size - len(samples), 0)
        return np.pad(samples, (before, after), mode="symmetric")[start + before :][:size]

    def describe(self) -> str:
        edges = "snipped" if self.snip_edges else "not snipped"
        return f"{self.length_ms:g} ms every {self.shift_ms:g} ms, with the edges {edges}"


DEFAULT_FRAMING = Framing()
_current: ContextVar[Framing] = ContextVar("framing", default=DEFAULT_FRAMING)


@contextmanager
def using(framing: Framing) -> Iterator[None]:
    """Make the functions below use this length and shift. They always snip the edges."""
    token = _current.set(framing)
    try:
        yield
    finally:
        _current.reset(token)


def frame_length(rate: int) -> int:
    return _current.get().length(rate)


def frame_shift(rate: int) -> int:
    return _current.get().shift(rate)


def num_frames(num_samples: int, rate: int) -> int:
    return max(0, 1 + (num_samples - frame_length(rate)) // frame_shift(rate))


def frames_of(samples: Waveform, rate: int) -> Array:
    """A read-only view, (frames, frame length)."""
    (stride,) = samples.strides
    shape = (num_frames(len(samples), rate), frame_length(rate))
    strides = (stride * frame_shift(rate), stride)
    return np.lib.stride_tricks.as_strided(samples, shape, strides, writeable=False)


def blocks(count: int) -> Iterator[slice]:
    """Slices that cover `count` frames, so that temporaries stay small for long recordings."""
    for start in range(0, count, _BLOCK_FRAMES):
        yield slice(start, start + _BLOCK_FRAMES)


def _whole_samples(milliseconds: float, rate: int) -> int:
    """Rounded down, from the float32 in which Kaldi holds the time: 12.7 ms is a little less."""
    return int(rate * 0.001 * float(np.float32(milliseconds)))
