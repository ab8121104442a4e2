"""Cutting a long recording into pieces, each with the stretch that its statistics come from."""

from collections.abc import Iterator

WHOLE_FRAMES = 600  # up to this length an utterance is one piece; beyond it the noise may change
_PIECE_FRAMES, _AROUND_FRAMES = 100, 150


def pieces(frames: int) -> Iterator[tuple[slice, slice]]:
    """Each second, and the four seconds around it."""
    if frames <= WHOLE_FRAMES:
        yield slice(0, frames), slice(0, frames)
        return
    length = _PIECE_FRAMES + 2 * _AROUND_FRAMES
    for start in range(0, frames, _PIECE_FRAMES):
        first = max(min(start - _AROUND_FRAMES, frames - length), 0)
        yield slice(start, min(start + _PIECE_FRAMES, frames)), slice(first, first + length)
