"""Linear discriminant analysis of labelled vectors that arrive a few at a time."""

from collections.abc import Iterable

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.projections.pca import Moments, principal_axes

_RIDGE = 1e-8  # of the mean variance, for dimensions that are constant or repeat others
_TIE_BREAK = 1e-6  # orders the directions that separate nothing, which rounding would otherwise do


def discriminants(
    batches: Iterable[tuple[Array, Array]], count: int, ridge: float = _RIDGE
) -> tuple[Array, Array]:
    """The mean, and the `count` directions that best separate the classes: (dimensions, count).

    A batch is rows (n, dimensions) with their classes (n,). Along each direction the variance
    within a class is 1. C classes give C − 1 directions; any more are those of most variance.
    `ridge` times the mean variance is added to the scatter within classes.
    """
    total = Moments()
    sums: dict[int, Array] = {}
    sizes: dict[int, int] = {}
    for rows, classes in batches:
        total.add(rows)
        for label in np.unique(classes).tolist():
            members = rows[classes == label]
            sums[label] = sums.get(label, 0) + members.sum(axis=0, dtype=np.float64)
            sizes[label] = sizes.get(label, 0) + len(members)
    if len(sizes) < 2:
        raise ValueError("the frames must come from at least two classes")
    spread = np.array([(sums[c] / n - total.mean) * np.sqrt(n) for c, n in sizes.items()])
    between = spread.T @ spread / total.count
    within = principal_axes(total.covariance - between, len(between))
    variance = np.trace(total.covariance) / len(between) or 1
    # The symmetric root, in which the signs of its eigenvectors cancel.
    whiten = within.vectors / np.sqrt(within.variances + ridge * variance) @ within.vectors.T
    separation = whiten @ between @ whiten + _TIE_BREAK * total.covariance / variance
    return total.mean, whiten @ principal_axes(separation, count).vectors
