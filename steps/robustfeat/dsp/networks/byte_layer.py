"""A linear layer in 8-bit integers: faster again than `integer_layer.py`, and much coarser.

Each row of the input is spread over 0 to 255. The processor adds four products at a time in 16
bits, so each column of the weights is scaled until neither the positive nor the negative weights
of such a four sum to more than 128 in size. The rounding is about 35 dB below the result.
"""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.integer_layer import Layer, has_avx2
from robustfeat.native.kernel import Kernel, helper
from robustfeat.native.lanes import (
    LANES,
    TILE_ROWS,
    aligned,
    byte_tile,
    full,
    largest,
    load,
    maximum,
    minimum,
    store,
    store_truncated,
)

_TOP, _MOST_SUM = 255, 126  # rounding four weights may add 2 to the second


class ByteLayer(Layer):
    """For a matrix of rows. Its inputs and outputs must be whole lanes."""

    def __init__(self, weight: Array, bias: Array) -> None:
        super().__init__(weight, bias)
        inputs, outputs = weight.shape
        if inputs % LANES or outputs % LANES or bias.shape != (outputs,):
            raise ValueError(f"a layer of shape {weight.shape} is not whole lanes")
        eights = weight.reshape(-1, 2, 2, 2, outputs)  # `byte_tile` sums along axes 1 and 3
        sums = np.maximum([eights, -eights], 0).sum(axis=(2, 4))
        rounded = np.rint(weight / np.maximum(sums.max(axis=(0, 1, 2)), 1e-20) * _MOST_SUM)
        # The scale that brings each rounded column nearest to its weights.
        scales = (weight * rounded).sum(axis=0) / np.maximum(np.square(rounded).sum(axis=0), 1)
        self.columns = np.array([scales, rounded.sum(axis=0) * scales, bias], np.float32)
        # In the order of their use: by group of outputs, four of inputs, output, and input.
        fours = rounded.astype(np.int8).reshape(inputs // 4, 4, -1, LANES)
        self.packed = aligned(fours.transpose(2, 0, 3, 1))

    def __call__(self, x: Array, floor: float = -np.inf) -> Array:
        if x.ndim != 2 or x.shape[1] != len(self.weight):
            raise ValueError(f"a layer of {len(self.weight)} inputs was given {x.shape}")
        rows = -(-len(x) // TILE_ROWS) * TILE_ROWS
        rounded, ranges = np.empty((rows, x.shape[1]), np.uint8), np.zeros((rows, 2), np.float32)
        y = np.empty((rows, len(self.bias)), np.float32)
        _multiply(np.asarray(x, np.float32), rounded, ranges, self.packed, self.columns, floor, y)
        return y[: len(x)]


def coarse_layer(weight: Array, bias: Array) -> Layer:
    return (ByteLayer if has_avx2() else Layer)(weight, bias)


@helper
def round_row(
    x: Array, start: int, length: int, rounded: Array, place: int
) -> tuple[np.float32, np.float32]:
    """Spread so many values of x over the bytes. Gives the least value, and the step of a byte."""
    lows = highs = load(x, start)
    for group in range(1, length // LANES):
        values = load(x, start + group * LANES)
        lows, highs = minimum(lows, values), maximum(highs, values)
    low = -largest(0 - lows)
    step = max(largest(highs) - low, np.float32(1e-15)) / np.float32(_TOP)
    gain = np.float32(1) / step
    for group in range(length // LANES):
        values = (load(x, start + group * LANES) - low) * gain + 0.5
        store_truncated(rounded, place + group * LANES, values)
    return low, step


@helper
def multiply_rows(
    rounded: Array,
    ranges: Array,
    rows: int,
    packed: Array,
    columns: Array,
    floor: float,
    y: Array,
    start: int,
) -> None:
    """Store the results in y from `start` on. It reads and writes whole tiles of rows.

    `ranges` has each row's least value and step. `columns` holds scales, sums and biases.
    """
    inputs, outputs = 4 * packed.shape[1], columns.shape[1]
    for group in range(outputs // LANES):
        column = group * LANES
        scale, sums = load(columns, column), load(columns, outputs + column)
        bias = load(columns, 2 * outputs + column)
        for tile in range((rows + TILE_ROWS - 1) // TILE_ROWS):
            first = tile * TILE_ROWS
            place = start + first * outputs + column
            byte_tile(rounded, first * inputs, packed, column * inputs, inputs, y, place, outputs)
            for row in range(TILE_ROWS):
                low, step = ranges[np.uint64(first + row), 0], ranges[np.uint64(first + row), 1]
                values = load(y, place + row * outputs) * (scale * step) + (sums * low + bias)
                store(y, place + row * outputs, maximum(values, full(floor)))


@Kernel
def _multiply(
    x: Array, rounded: Array, ranges: Array, packed: Array, columns: Array, floor: float, y: Array
) -> None:
    rows, inputs = x.shape
    for row in range(rows):
        ranges[row, 0], ranges[row, 1] = round_row(x, row * inputs, inputs, rounded, row * inputs)
    multiply_rows(rounded, ranges, rows, packed, columns, floor, y, 0)
