"""Kaldi's framing, which every system shares: 25 ms every 10 ms, with the edges snipped."""

from collections.abc import Iterator

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform

FRAME_LENGTH_MS = 25
FRAME_SHIFT_MS = 10
_BLOCK_FRAMES = 2048


def frame_length(rate: int) -> int:
    return rate * FRAME_LENGTH_MS // 1000


def frame_shift(rate: int) -> int:
    return rate * FRAME_SHIFT_MS // 1000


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
