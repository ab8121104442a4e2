"""Kaldi's alignment of two long transcripts, in little time and memory.

D[i, j] is the edit distance between the first i reference units and the first j of the hypothesis.
Neighbouring values differ by −1, 0 or 1, so 64 rows of a column fit in the bits of a few integers,
and are computed at once (Myers 1999, in Hyyrö's form for blocks). Only the top row of each band of
rows is kept. The way back computes each band again as it reaches it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robustfeat.native.jit import jit

_BAND_ROWS = 1024  # a multiple of 64


def align_long(ref: Sequence[str], hyp: Sequence[str], gap: str) -> list[tuple[str, str]]:
    """Among equally good steps back, Kaldi takes an insertion, then a deletion, then a match."""
    ids = {unit: number for number, unit in enumerate({*ref, *hyp})}
    rows, columns = (np.array([ids[unit] for unit in side], np.intp) for side in (ref, hyp))
    firsts = range(0, len(ref), _BAND_ROWS)
    rises = np.empty((_BAND_ROWS // 64, len(hyp), 2), np.uint64)
    tops = [np.ones(len(hyp), np.int8)]
    for first in firsts[:-1]:
        tops.append(_band(rows[first : first + _BAND_ROWS], columns, len(ids), tops[-1], rises))

    pairs, i, j = [], len(ref), len(hyp)
    for first in reversed(firsts):
        _band(rows[first:i], columns[:j], len(ids), tops.pop(), rises)
        while i > first and j:
            block, bit = divmod(i - 1 - first, 64)
            from_left, from_above = (word >> bit & 1 for word in rises[block, j - 1].tolist())
            in_ref, in_hyp = not from_left, bool(from_left or not from_above)
            i, j = i - in_ref, j - in_hyp
            pairs.append((ref[i] if in_ref else gap, hyp[j] if in_hyp else gap))
    return [*((unit, gap) for unit in ref[:i]), *((gap, unit) for unit in hyp[:j]), *pairs[::-1]]


@jit()
def _band(
    rows: NDArray[np.intp],
    columns: NDArray[np.intp],
    units: int,
    top: NDArray[np.int8],
    rises: NDArray[np.uint64],
) -> NDArray[np.int8]:
    """From D[i, j] − D[i, j − 1] along the row above the band, the same along its last row.

    rises[block, j] gets a bit for each row where D exceeds its left neighbour, and its upper one.
    """
    steps = top[: len(columns)].copy()
    zero, one, last = np.uint64(0), np.uint64(1), np.uint64(63)
    for block in range((len(rows) + 63) // 64):
        places = np.zeros(units, np.uint64)
        for bit, unit in enumerate(rows[64 * block : 64 * block + 64]):
            places[unit] |= one << np.uint64(bit)
        down_plus, down_minus = ~zero, zero
        for j in range(len(columns)):
            in_plus, in_minus = np.uint64(steps[j] > 0), np.uint64(steps[j] < 0)
            equal = places[columns[j]]
            free_down = equal | down_minus
            equal |= in_minus
            free_across = (((equal & down_plus) + down_plus) ^ down_plus) | equal
            plus, minus = down_minus | ~(free_across | down_plus), down_plus & free_across
            steps[j] = np.int8(plus >> last) - np.int8(minus >> last)
            rises[block, j, 0] = plus
            plus, minus = plus << one | in_plus, minus << one | in_minus
            down_plus, down_minus = minus | ~(free_down | plus), plus & free_down
            rises[block, j, 1] = down_plus
    return steps
