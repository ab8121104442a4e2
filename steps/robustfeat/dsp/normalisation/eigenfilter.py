"""The multi-eigenvector temporal filter: the second stage of two-stage PCA."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robustfeat.dsp.arrays import Array, Features
from robustfeat.dsp.projections.pca import principal_axes
from robustfeat.native.kernel import Kernel


def eigenfilter(covariance: Array, count: int) -> Array:
    """Σ λ_i φ_i over the `count` leading eigenvectors, scaled to unit norm: (length,).

    covariance: of consecutive values of one trajectory. Its eigenvectors are close to cosines and
    sines about the centre. Each is signed to be positive over the centre tap and the one before,
    so that they add up to a peak there; other signs would leave a dip.
    """
    variances, vectors = principal_axes(covariance, count)
    centre = len(covariance) // 2
    signs = np.where(vectors[max(centre - 1, 0) : centre + 1].sum(axis=0) < 0, -1, 1)
    # A constant trajectory has no variance to weigh by, and any filter will do.
    taps = vectors @ (signs * np.maximum(variances, 1e-30))
    return taps / np.linalg.norm(taps)


def trajectory_windows(feats: Features, length: int) -> Array:
    """A view of the `length` values around each frame: (frames, dimensions, length).

    The first and last frames are repeated outwards.
    """
    padded = np.pad(feats, ((length // 2, (length - 1) // 2), (0, 0)), mode="edge")
    return sliding_window_view(padded, length, axis=0)


def filter_trajectories(feats: Features, taps: Array) -> Features:
    """Each dimension through its own filter, without delay. taps: (dimensions, length)."""
    filtered = np.empty(feats.shape)
    taps = np.broadcast_to(np.asarray(taps, np.float64), (feats.shape[1], taps.shape[1]))
    padded = np.empty(len(feats) + taps.shape[1] - 1)
    _filter(np.asarray(feats, np.float64), taps, padded, np.empty(len(feats)), filtered)
    return filtered


@Kernel
def _filter(feats: Features, taps: Array, padded: Array, sums: Array, filtered: Features) -> None:
    frames, length = len(feats), taps.shape[1]
    for d in range(feats.shape[1] if frames else 0):
        for t in range(len(padded)):
            padded[t] = feats[min(max(t - length // 2, 0), frames - 1), d]
        for t in range(frames):
            sums[t] = 0
        for lag in range(length):
            tap, shifted = taps[d, lag], padded[lag:]
            for t in range(frames):
                sums[t] += tap * shifted[t]
        for t in range(frames):
            filtered[t, d] = sums[t]
