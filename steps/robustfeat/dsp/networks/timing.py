"""Running a network over audio of any length, and putting its output on other frames."""

from collections.abc import Callable

import numpy as np

from robustfeat.dsp.arrays import Array


def in_pieces(run: Callable[[int, int], Array], length: int, longest: int, overlap: int) -> Array:
    """Join `run(start, stop)` over pieces of at most `longest` rows that cover `length` rows.

    Neighbours share `overlap` rows. In the middle half of those, one fades into the other. The
    outer quarters are dropped, since a network has no context at a piece's edge.
    """
    if length <= longest:
        return run(0, length)
    count = -(-(length - overlap) // (longest - overlap))
    starts = [index * (length - overlap) // count for index in range(count + 1)]
    fade = np.clip(2 * (np.arange(overlap, dtype=np.float32) + 0.5) / overlap - 0.5, 0, 1)[:, None]
    first = run(0, starts[1] + overlap)
    joined = np.empty((length, first.shape[1]), first.dtype)
    joined[: len(first)] = first
    for start, following in zip(starts[1:-1], starts[2:], strict=True):
        piece = run(start, following + overlap)
        shared = joined[start : start + overlap]
        shared += fade * (piece[:overlap] - shared)
        joined[start + overlap : following + overlap] = piece[overlap:]
    return joined


def rows_at(rows: Array, positions: Array) -> Array:
    """Linear interpolation between rows, at fractional row numbers. The ends are held."""
    positions = np.clip(positions, 0, len(rows) - 1)
    before = positions.astype(np.intp)
    after = np.minimum(before + 1, len(rows) - 1)
    share = (positions - before).astype(np.float32)[:, None]
    earlier = np.asarray(rows[before], np.float32)
    return earlier + share * (rows[after] - earlier)
