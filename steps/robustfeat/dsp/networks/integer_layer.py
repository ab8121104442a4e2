"""A linear layer in 16-bit integers, which x86 processors multiply twice as fast as floats.

Each row of the input and each column of the weights is scaled to a length of 32,767 and rounded.
No product of two such vectors can overflow 32 bits, and the rounding is 70 dB below the result.
"""

import os
from functools import cache

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.native import fallback
from robustfeat.native.calling import host
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import (
    LANES,
    TILE_ROWS,
    aligned,
    full,
    integer_tile,
    load,
    maximum,
    store,
    total,
)

_LENGTH = 32767.0
_TARGET_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")


class Layer:
    """`x @ weight + bias`, in floats."""

    def __init__(self, weight: Array, bias: Array) -> None:
        self.weight, self.bias = weight, bias

    def __call__(self, x: Array, floor: float = -np.inf) -> Array:
        """A floor of 0 makes it a rectified layer."""
        y = x @ self.weight
        y += self.bias
        return y if floor == -np.inf else np.maximum(y, floor, out=y)


class IntegerLayer(Layer):
    """The same for a matrix of rows. Its inputs must be whole lanes."""

    def __init__(self, weight: Array, bias: Array) -> None:
        super().__init__(weight, bias)
        inputs, outputs = weight.shape
        if inputs % LANES or bias.shape != (outputs,):
            raise ValueError(f"a layer of shape {weight.shape} is not whole lanes")
        spare = -outputs % LANES
        weight, self._padded_bias = np.pad(weight, ((0, 0), (0, spare))), np.pad(bias, (0, spare))
        self._scales = np.maximum(np.linalg.norm(weight, axis=0), 1e-20) / np.float32(_LENGTH)
        rounded = np.rint(weight / self._scales).astype(np.int16)
        # In the order of their use: by group of outputs, pair of inputs, output, and input.
        self._packed = aligned(rounded.reshape(inputs // 2, 2, -1, LANES).transpose(2, 0, 3, 1))

    def __call__(self, x: Array, floor: float = -np.inf) -> Array:
        if x.ndim != 2 or x.shape[1] != len(self.weight):
            raise ValueError(f"a layer of {len(self.weight)} inputs was given {x.shape}")
        rows = -(-len(x) // TILE_ROWS) * TILE_ROWS
        rounded, row_scales = np.zeros((rows, x.shape[1]), np.int16), np.zeros(rows, np.float32)
        y = np.empty((rows, len(self._scales)), np.float32)
        x = np.asarray(x, np.float32)
        _multiply(x, rounded, row_scales, self._packed, self._scales, self._padded_bias, floor, y)
        return y[: len(x), : len(self.bias)]


def fastest_layer(weight: Array, bias: Array) -> Layer:
    return (IntegerLayer if has_avx2() else Layer)(weight, bias)


@cache
def has_avx2() -> bool:
    """Elsewhere, and without the compiler, the floats of the BLAS library are quicker."""
    other_target = any(name in os.environ for name in _TARGET_SETTINGS)
    return not (fallback.debugging_switch() or other_target) and "+avx2" in host()[2].split(",")


@Kernel
def _multiply(
    x: Array,
    rounded: Array,
    row_scales: Array,
    packed: Array,
    scales: Array,
    bias: Array,
    floor: float,
    y: Array,
) -> None:
    inputs, outputs = x.shape[1], y.shape[1]
    for row in range(len(x)):
        squares = full(0.0)
        for group in range(inputs // LANES):
            values = load(x, row * inputs + group * LANES)
            squares = squares + values * values
        row_scales[row] = max(np.sqrt(total(squares)), 1e-15) / (_LENGTH - 1)
        gain = np.float32(1) / row_scales[row]
        for k in range(inputs):
            rounded[row, k] = np.int32(np.rint(x[row, k] * gain))
    for group in range(outputs // LANES):
        column = group * LANES
        scale, offset = load(scales, column), load(bias, column)
        for tile in range(len(y) // TILE_ROWS):
            first = tile * TILE_ROWS
            place = first * outputs + column
            integer_tile(
                rounded, first * inputs, packed, column * inputs, inputs, y, place, outputs
            )
            for row in range(TILE_ROWS):
                values = load(y, place + row * outputs) * (scale * row_scales[first + row]) + offset
                store(y, place + row * outputs, maximum(values, full(floor)))
