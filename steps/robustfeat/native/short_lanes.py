"""Eight float32 values at once, for a kernel that has many of them in play, such as an FFT.

On most processors sixteen lanes take two registers or more, so the values of one butterfly do not
fit the registers, nor those of one transform the first-level cache. The functions are those of
`lanes.py`. The two kinds of lanes do not mix in arithmetic.
"""

import numpy as np

from robustfeat.native.calling import Array

LANES = 8
Lanes = Array


def full(value: float) -> Lanes:
    return np.full(LANES, value, np.float32)


def load(array: Array, place: int) -> Lanes:
    return _at(array, place).copy()


def store(array: Array, place: int, values: Lanes) -> None:
    _at(array, place)[:] = values


def transpose(
    source: Array, start: int, stride: int, target: Array, target_start: int, target_stride: int
) -> None:
    """Copy a square of LANES rows, which lie a stride apart, so that its rows become columns."""
    square = np.array([load(source, start + row * stride) for row in range(LANES)])
    for row, values in enumerate(square.T):
        store(target, target_start + row * target_stride, values)


def _at(array: Array, place: int) -> Array:
    if not 0 <= place <= array.size - LANES:
        raise IndexError(f"{LANES} lanes from {place} do not lie in {array.size} elements")
    return array.reshape(-1)[place : place + LANES]
