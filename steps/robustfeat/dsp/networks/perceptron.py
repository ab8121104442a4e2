"""The residual block that does most of the pretrained network's work."""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.byte_layer import ByteLayer, multiply_rows, round_row
from robustfeat.dsp.networks.frame_norm import check_taps, filter_frame, normalised
from robustfeat.dsp.networks.integer_layer import Layer
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, TILE_ROWS, load, store

_ROWS_AT_ONCE = 3 * TILE_ROWS  # their hidden values stay in the first-level cache


def perceptron_block(x: Array, taps: Array, expand: Layer, shrink: Layer) -> Array:
    """x, plus what a filter along time and a perceptron with one hidden layer make of it."""
    if isinstance(expand, ByteLayer) and isinstance(shrink, ByteLayer):
        return _in_one_pass(np.asarray(x, np.float32), taps, expand, shrink)
    change = shrink(expand(normalised(x, taps), floor=0.0))
    return np.add(change, x, out=change)


def _in_one_pass(x: Array, taps: Array, expand: ByteLayer, shrink: ByteLayer) -> Array:
    (frames, channels), width = x.shape, len(shrink.weight)
    check_taps(taps, channels)
    if expand.weight.shape != (channels, width) or len(shrink.bias) != channels:
        raise ValueError(f"a block's layers do not fit its {channels} channels")
    room = _ROWS_AT_ONCE * max(width, channels)
    rounded, hidden = np.zeros(room, np.uint8), np.empty(room, np.float32)
    ranges = np.zeros((_ROWS_AT_ONCE, 2), np.float32)
    y = np.empty((frames + TILE_ROWS, channels), np.float32)
    layers = expand.packed, expand.columns, shrink.packed, shrink.columns
    _block(x, taps, *layers, rounded, ranges, hidden, y)
    return y[:frames]


@Kernel
def _block(
    x: Array,
    taps: Array,
    expand: Array,
    expand_columns: Array,
    shrink: Array,
    shrink_columns: Array,
    rounded: Array,
    ranges: Array,
    hidden: Array,
    y: Array,
) -> None:
    (frames, channels), width = x.shape, expand_columns.shape[1]
    for part in range((frames + _ROWS_AT_ONCE - 1) // _ROWS_AT_ONCE):
        first = part * _ROWS_AT_ONCE
        rows, start = min(_ROWS_AT_ONCE, frames - first), first * channels
        for row in range(rows):
            # A frame rounds to the same bytes whatever its mean and scale, so only its range moves.
            mean, scale = filter_frame(x, taps, first + row, hidden, 0)
            low, step = round_row(hidden, 0, channels, rounded, row * channels)
            ranges[row, 0], ranges[row, 1] = (low - mean) * scale, step * scale
        multiply_rows(rounded, ranges, rows, expand, expand_columns, 0.0, hidden, 0)
        for row in range(rows):
            low, step = round_row(hidden, row * width, width, rounded, row * width)
            ranges[row, 0], ranges[row, 1] = low, step
        multiply_rows(rounded, ranges, rows, shrink, shrink_columns, -np.inf, y, start)
        for group in range(rows * channels // LANES):
            place = start + group * LANES
            store(y, place, load(y, place) + load(x, place))
