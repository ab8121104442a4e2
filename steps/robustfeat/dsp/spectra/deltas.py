"""Time derivatives by linear regression."""

from collections.abc import Sequence

import numpy as np

from robustfeat.dsp.arrays import Array, Features, floating
from robustfeat.native.kernel import Kernel


def add_deltas(statics: Features, windows: Sequence[int]) -> Features:
    """Append one derivative for each window: a regression over ±window frames of the last.

    The first and last static frames are repeated outwards, as in Kaldi's `add-deltas`,
    which is `windows=(2, 2)`.
    """
    statics = floating(statics)
    count, width = statics.shape
    feats = np.empty((count, width * (len(windows) + 1)), statics.dtype)
    if count:
        streams = np.zeros((len(windows) + 1, (count + 2 * sum(windows)) * width), statics.dtype)
        _regress(statics, np.array(windows, np.int64), streams, feats)
    return feats


@Kernel
def _regress(statics: Features, windows: Array, streams: Array, feats: Features) -> None:
    """Each stream is flat, with `reach` frames more at either end, so that the loops are long."""
    count, width = statics.shape
    number, reach = statics.dtype.type, 0
    for window in windows:
        reach += window
    for t in range(count + 2 * reach):
        source, target = statics[min(max(t - reach, 0), count - 1)], streams[0, t * width :]
        for d in range(width):
            target[d] = source[d]
    for order in range(len(windows)):
        window = windows[order]
        slope = streams[order + 1, window * width : streams.shape[1] - window * width]
        for k in range(1, window + 1):
            later = streams[order, (window + k) * width :]
            earlier = streams[order, (window - k) * width :]
            for n in range(len(slope)):
                slope[n] += number(k) * (later[n] - earlier[n])
        divisor = number(window * (window + 1) * (2 * window + 1) // 3)  # 2 Σ k²
        for n in range(len(slope)):
            slope[n] /= divisor
    for t in range(count):
        for order in range(len(streams)):
            source, target = streams[order, (t + reach) * width :], feats[t, order * width :]
            for d in range(width):
                target[d] = source[d]
