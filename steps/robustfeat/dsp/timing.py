"""Running a network over audio of any length, and putting its output on other frames."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from robustfeat.dsp.arrays import Array


def joined_pieces(
    run: Callable[[int, int], Array], length: int, longest: int, overlap: int
) -> Iterator[Array]:
    """Consecutive blocks of `length` rows, from `run(start, stop)` on at most `longest` at a time.

    Neighbouring pieces share `overlap` rows. In the middle half of those, one fades into the
    other. The outer quarters are dropped, since a network has no context at a piece's edge.
    """
    count = 1 if length <= longest else -(-(length - overlap) // (longest - overlap))
    starts = [index * (length - overlap) // count for index in range(count + 1)]
    shared = None
    for start, following in pairwise(starts):
        piece = run(start, following + overlap)
        if shared is not None:
            fade = np.clip(2 * (np.arange(overlap, dtype=np.float32) + 0.5) / overlap - 0.5, 0, 1)
            piece[:overlap] = shared + ((piece[:overlap] - shared).T * fade).T
        if following == starts[-1]:
            yield piece
        else:
            shared = piece[-overlap:].copy()
            yield piece[:-overlap]


def in_pieces(run: Callable[[int, int], Array], length: int, longest: int, overlap: int) -> Array:
    """`joined_pieces`, as one array."""
    whole, done = None, 0
    for block in joined_pieces(run, length, longest, overlap):
        if whole is None:
            whole = np.empty((length, *block.shape[1:]), block.dtype)
        whole[done : done + len(block)] = block
        done += len(block)
    assert whole is not None  # there is always one piece
    return whole


def rows_at(rows: Array, positions: Array) -> Array:
    """Linear interpolation between rows, at fractional row numbers. The ends are held."""
    positions = np.clip(positions, 0, len(rows) - 1)
    before = positions.astype(np.intp)
    after = np.minimum(before + 1, len(rows) - 1)
    share = (positions - before).astype(np.float32)[:, None]
    earlier = np.asarray(rows[before], np.float32)
    return earlier + share * (rows[after] - earlier)
