"""Frame weights for weighted Viterbi decoding (Chen, Wan and Lee)."""

from collections.abc import Sequence

import numpy as np

from robustfeat.dsp.arrays import Array


def confidence_weight(log_ratio: Array, floor: float, slope: float) -> Array:
    """w_t: a logistic curve of the evidence for a frame, from `floor` up to 1."""
    return floor + (1 - floor) * (1 + np.tanh(slope * log_ratio / 2)) / 2


def stream_weights(static: Array, windows: Sequence[int]) -> Array:
    """The weights of the statics and of each derivative: (frames, 1 + len(windows)).

    A derivative is as reliable as the frames in its regression, each by the size of its
    coefficient: w′_t = Σ|k| w_(t+k) / Σ|k| over |k| ≤ window. The first and last static weights
    are repeated outwards, as the features are.
    """
    reach = sum(windows)
    current, streams = np.pad(static, reach, mode="edge"), [static]
    for window in windows:
        taps = np.abs(np.arange(-window, window + 1))
        current = np.convolve(current, taps, mode="valid") / taps.sum()
        reach -= window
        streams.append(current[reach : reach + len(static)])
    return np.column_stack(streams)
