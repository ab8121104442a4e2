"""The ARMA smoother of MVA processing (Chen and Bilmes, 2007)."""

import numba

from robustfeat.dsp.arrays import Features


@numba.njit(cache=True, error_model="numpy")
def arma(feats: Features, order: int) -> Features:
    """Each frame becomes the mean of the last `order` outputs, itself and the next `order` inputs.

    feats: (frames, dimensions). The first and last `order` frames stay as they are.
    """
    frames, dimensions = feats.shape
    smoothed = feats.copy()
    for t in range(order, frames - order):
        total = smoothed[t]
        for lag in range(1, order + 1):
            before, after = smoothed[t - lag], feats[t + lag]
            for d in range(dimensions):
                total[d] += before[d] + after[d]
        for d in range(dimensions):
            total[d] /= 2 * order + 1
    return smoothed
