"""The ARMA smoother of MVA processing (Chen and Bilmes, 2007)."""

from robustfeat.dsp.arrays import Features, floating
from robustfeat.native.kernel import Kernel


def arma_by_frame(feats: Features, order: int) -> Features:
    """Each frame becomes the mean of the last `order` outputs, itself and the next `order` inputs.

    feats: (frames, dimensions). The first and last `order` frames stay as they are. Systems call
    `arma`, which is compiled.
    """
    smoothed = feats.copy()
    for t in range(order, len(feats) - order):
        past, coming = smoothed[t - order : t], feats[t : t + order + 1]
        smoothed[t] = (past.sum(axis=0) + coming.sum(axis=0)) / (2 * order + 1)
    return smoothed


def arma(feats: Features, order: int) -> Features:
    """The same as `arma_by_frame`."""
    feats = floating(feats)
    smoothed = feats.copy()
    _smooth(feats, order, smoothed)
    return smoothed


@Kernel
def _smooth(feats: Features, order: int, smoothed: Features) -> None:
    frames, dimensions = feats.shape
    for t in range(order, frames - order):
        total = smoothed[t]
        for lag in range(1, order + 1):
            before, after = smoothed[t - lag], feats[t + lag]
            for d in range(dimensions):
                total[d] += before[d] + after[d]
        for d in range(dimensions):
            total[d] /= 2 * order + 1
