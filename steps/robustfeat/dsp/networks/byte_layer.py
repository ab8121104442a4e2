"""A linear layer in 8-bit integers: faster again than `integer_layer.py`, and much coarser.

Each row of the input is spread over 0 to 255. Each column of the weights is scaled so that no two
neighbours sum to more than 128 in size, since the processor adds their products in 16 bits. The
rounding is about 35 dB below the result.
"""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.integer_layer import Layer, has_avx2
from robustfeat.native.kernel import Kernel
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
)

_TOP, _PAIR_SUM = 255, 127  # rounding may add 1 to the second


class ByteLayer(Layer):
    """For a matrix of rows. Its inputs and outputs must be whole lanes."""

    def __init__(self, weight: Array, bias: Array) -> None:
        super().__init__(weight, bias)
        inputs, outputs = weight.shape
        if inputs % LANES or outputs % LANES or bias.shape != (outputs,):
            raise ValueError(f"a layer of shape {weight.shape} is not whole lanes")
        pairs = np.abs(weight[::2]) + np.abs(weight[1::2])
        scales = np.maximum(pairs.max(axis=0), 1e-20) / np.float32(_PAIR_SUM)
        rounded = np.rint(weight / scales)
        self._columns = np.array([scales, rounded.sum(axis=0) * scales, bias], np.float32)
        # In the order of their use: by group of outputs, four of inputs, output, and input.
        fours = rounded.astype(np.int8).reshape(inputs // 4, 4, -1, LANES)
        self._packed = aligned(fours.transpose(2, 0, 3, 1))

    def __call__(self, x: Array, floor: float = -np.inf) -> Array:
        if x.ndim != 2 or x.shape[1] != len(self.weight):
            raise ValueError(f"a layer of {len(self.weight)} inputs was given {x.shape}")
        rows = -(-len(x) // TILE_ROWS) * TILE_ROWS
        rounded, ranges = np.empty((rows, x.shape[1]), np.uint8), np.zeros((rows, 2), np.float32)
        y = np.empty((rows, len(self.bias)), np.float32)
        _multiply(np.asarray(x, np.float32), rounded, ranges, self._packed, self._columns, floor, y)
        return y[: len(x)]


def coarse_layer(weight: Array, bias: Array) -> Layer:
    return (ByteLayer if has_avx2() else Layer)(weight, bias)


@Kernel
def _multiply(
    x: Array, rounded: Array, ranges: Array, packed: Array, columns: Array, floor: float, y: Array
) -> None:
    """`ranges` gets each row's least value and step. `columns` holds scales, sums and biases."""
    inputs, outputs = x.shape[1], y.shape[1]
    for row in range(len(x)):
        lows = highs = load(x, row * inputs)
        for group in range(1, inputs // LANES):
            values = load(x, row * inputs + group * LANES)
            lows, highs = minimum(lows, values), maximum(highs, values)
        low = -largest(0 - lows)
        step = max(largest(highs) - low, np.float32(1e-15)) / np.float32(_TOP)
        ranges[row, 0], ranges[row, 1] = low, step
        gain, source, target = np.float32(1) / step, x[row], rounded[row]
        for k in range(inputs):
            target[k] = np.int32((source[k] - low) * gain + np.float32(0.5))
    for group in range(outputs // LANES):
        column = group * LANES
        scale, sums = load(columns, column), load(columns, outputs + column)
        bias = load(columns, 2 * outputs + column)
        for tile in range(len(y) // TILE_ROWS):
            first = tile * TILE_ROWS
            place = first * outputs + column
            byte_tile(rounded, first * inputs, packed, column * inputs, inputs, y, place, outputs)
            for row in range(TILE_ROWS):
                low, step = ranges[np.uint64(first + row), 0], ranges[np.uint64(first + row), 1]
                values = load(y, place + row * outputs) * (scale * step) + (sums * low + bias)
                store(y, place + row * outputs, maximum(values, full(floor)))
