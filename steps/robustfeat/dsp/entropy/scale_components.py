"""The principal components that stand for a measure on many scales (Torres et al. 2007)."""

from typing import Literal

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.projections.pca import principal_axes

Projection = Literal["pc1", "pc12", "pcsd"]


def scale_components(measures: Array, projection: Projection | int) -> Array:
    """Standardise each scale over the utterance, and project on the principal axes.

    measures: (frames, scales). Returns (frames, components). This is the papers' form; the step
    `scale-information` can also take the statistics or the axes from a training set.
    """
    centred = measures - measures.mean(axis=0)
    standard = centred / deviations(centred.T @ centred / len(measures))
    return standard @ scale_axes(standard.T @ standard / len(measures), projection)


def deviations(covariance: Array) -> Array:
    """Of each scale. One that is constant, but for rounding, gets 1 and so stays near zero."""
    deviation = np.sqrt(np.diag(covariance))
    return np.where(deviation > 1e-6, deviation, 1)


def scale_axes(covariance: Array, projection: Projection | int) -> Array:
    """(scales, components), from the covariance of the standardised measures, finest scale first.

    pc1, pc12 or a number are the first components of all scales. pcsd is the first of each half.
    """
    if projection != "pcsd":
        count = projection if isinstance(projection, int) else {"pc1": 1, "pc12": 2}[projection]
        return principal_axes(covariance, count).vectors
    axes, middle = np.zeros((len(covariance), 2)), len(covariance) // 2
    for column, half in enumerate((slice(middle), slice(middle, None))):
        axes[half, column] = principal_axes(covariance[half, half], 1).vectors[:, 0]
    return axes
