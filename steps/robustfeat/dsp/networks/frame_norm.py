"""What each block of the pretrained network does first: a filter along time, and a layer norm."""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.native.kernel import Kernel, helper
from robustfeat.native.lanes import LANES, full, load, store, total

_EPSILON = 1e-5  # under the root


def normalised(x: Array, taps: Array | None = None) -> Array:
    """Filter each channel along time, then give each frame a mean of 0 and a variance of 1.

    x is (frames, channels), with whole lanes of channels. `taps` is (an odd number, channels).
    """
    taps = np.ones((1, x.shape[1]), np.float32) if taps is None else taps
    check_taps(taps, x.shape[1])
    y = np.empty(x.shape, np.float32)
    _filter_and_normalise(np.asarray(x, np.float32), taps, y)
    return y


def check_taps(taps: Array, channels: int) -> None:
    if channels % LANES or taps.shape[1:] != (channels,):
        raise ValueError(f"the network's filters do not fit its {channels} channels")


@helper
def filter_frame(x: Array, taps: Array, t: int, y: Array, start: int) -> tuple[float, float]:
    """Store filtered frame t in y, from `start` on. Gives its mean, and 1 over its deviation."""
    frames, channels = x.shape
    reach = len(taps) // 2
    first_tap, end_tap = max(0, reach - t), min(len(taps), frames + reach - t)
    sums = squares = full(0.0)
    for group in range(channels // LANES):
        value = full(0.0)
        for k in range(first_tap, end_tap):
            source = (t + k - reach) * channels + group * LANES
            value = value + load(taps, k * channels + group * LANES) * load(x, source)
        store(y, start + group * LANES, value)
        sums, squares = sums + value, squares + value * value
    mean = total(sums) / channels
    return mean, 1 / np.sqrt(max(total(squares) / channels - mean * mean, 0.0) + _EPSILON)


@Kernel
def _filter_and_normalise(x: Array, taps: Array, y: Array) -> None:
    frames, channels = x.shape
    for t in range(frames):
        mean, scale = filter_frame(x, taps, t, y, t * channels)
        for group in range(channels // LANES):
            place = t * channels + group * LANES
            store(y, place, (load(y, place) - full(mean)) * full(scale))
