"""Sixteen float32 values that a kernel works on at once: one AVX-512 register, or several others.

Lanes have + − × ÷ with each other and with numbers. Places in an array count its elements as if it
were flat. These definitions in NumPy are the reference; `vectors.py` has what is compiled.
"""

from typing import Any

import numpy as np

from robustfeat.native.calling import Array

LANES = 16
TILE_ROWS = 5  # of the integer tiles: their sums and a row of weights fill AVX2's registers
Lanes = Array


def scratch(rows: int) -> Array:
    """Uninitialised (rows, LANES), with each row on one cache line. Not for use in a kernel."""
    raw = np.empty((rows + 1) * LANES, np.float32)
    skip = -raw.ctypes.data // raw.itemsize % LANES
    return raw[skip : skip + rows * LANES].reshape(rows, LANES)


def aligned(array: Array) -> Array:
    """A C-contiguous copy that starts on a cache line. Not for use in a kernel."""
    memory = scratch(-(-array.nbytes // (4 * LANES))).reshape(-1).view(array.dtype)
    copy = memory[: array.size].reshape(array.shape)
    copy[...] = array
    return copy


def whole(count: int) -> int:
    """`count`, rounded up to whole lanes. Not for use in a kernel."""
    return -(-count // LANES) * LANES


def full(value: float) -> Lanes:
    return np.full(LANES, value, np.float32)


def ramp() -> Lanes:
    return np.arange(LANES, dtype=np.float32)


def load(array: Array, place: int) -> Lanes:
    return _at(array, place).copy()


def store(array: Array, place: int, values: Lanes) -> None:
    _at(array, place)[:] = values


def store_truncated(array: Array, place: int, values: Lanes) -> None:
    """Into an array of uint8, without their fractions. The values must fit."""
    _at(array, place)[:] = values


def transpose(
    source: Array, start: int, stride: int, target: Array, target_start: int, target_stride: int
) -> None:
    """Copy a square of LANES rows, which lie a stride apart, so that its rows become columns."""
    square = np.array([load(source, start + row * stride) for row in range(LANES)])
    for row, values in enumerate(square.T):
        store(target, target_start + row * target_stride, values)


def integer_tile(
    rows: Array,
    start: int,
    columns: Array,
    columns_start: int,
    length: int,
    target: Array,
    target_start: int,
    target_stride: int,
) -> None:
    """TILE_ROWS rows times LANES columns, all int16 and of one even length, stored as float32.

    The rows lie end to end. The columns are laid out as (length / 2, LANES, 2). Sums have 32 bits.
    """
    left = rows.reshape(-1)[start:][: TILE_ROWS * length].reshape(TILE_ROWS, length)
    per_word = 4 // columns.itemsize
    words = columns.reshape(-1)[columns_start:][: LANES * length].reshape(-1, LANES, per_word)
    sums = left.astype(np.int32) @ words.transpose(0, 2, 1).reshape(length, LANES)
    for row, values in enumerate(sums):
        store(target, target_start + row * target_stride, values)


def byte_tile(*arguments: Any) -> None:
    """`integer_tile` for rows of uint8 and columns of int8, laid out as (length / 4, LANES, 4).

    The length is a multiple of 8. Of each eight products, numbers 0, 1, 4 and 5 are summed in 16
    bits, and so are the others. No part of such a sum may overflow. It compiles for AVX2 only.
    """
    integer_tile(*arguments)


def maximum(a: Lanes, b: Lanes) -> Lanes:
    return np.where(a > b, a, b)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    return np.where(a < b, a, b)


def largest(values: Lanes) -> np.float32:
    return np.float32(values.max())


def total(values: Lanes) -> np.float32:
    """The sum, by adding halves."""
    while len(values) > 1:
        values = values[: len(values) // 2] + values[len(values) // 2 :]
    return values[0]


def _at(array: Array, place: int) -> Array:
    if not 0 <= place <= array.size - LANES:
        raise IndexError(f"{LANES} lanes from {place} do not lie in {array.size} elements")
    return array.reshape(-1)[place : place + LANES]
