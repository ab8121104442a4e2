"""The two stages of two-stage PCA. In `post`, both learn from the frames that CMVN keeps."""

from collections.abc import Iterable
from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.normalisation.eigenfilter import (
    eigenfilter,
    filter_trajectories,
    trajectory_windows,
)
from robustfeat.dsp.projections.pca import Moments, principal_axes
from robustfeat.frontend.step import Arrays, Context, Count, Example, Step


class Pca(Step, tag="pca"):
    """Project on the training set's first `count` principal components."""

    frame_by_frame = True

    count: Count = 13

    def fit(self, examples: Iterable[Example]) -> Arrays:
        moments = Moments()
        for example in examples:
            moments.add(_kept(example.x, example.context))
        axes = principal_axes(moments.covariance, self.count)
        return {"mean": moments.mean, "axes": axes.vectors}

    def apply(self, x: Array, context: Context) -> Array:
        return (x - context.state["mean"]) @ context.state["axes"]


class Eigenfilter(Step, tag="eigenfilter"):
    """Filter each trajectory with the leading `count` eigenvectors of `length` values of it."""

    length: Annotated[int, msgspec.Meta(ge=1, le=101)] = 15
    count: Count = 3

    def __post_init__(self) -> None:
        if self.count > self.length:
            raise ValueError(f"a length of {self.length} has no {self.count} eigenvectors")

    def fit(self, examples: Iterable[Example]) -> Arrays:
        moments: list[Moments] = []
        for example in examples:
            windows = trajectory_windows(example.x, self.length)
            moments = moments or [Moments() for _ in range(windows.shape[1])]
            for dimension, trajectory in enumerate(moments):
                trajectory.add(_kept(windows[:, dimension], example.context))
        return {"taps": np.array([eigenfilter(m.covariance, self.count) for m in moments])}

    def apply(self, x: Array, context: Context) -> Array:
        return filter_trajectories(x, context.state["taps"])


def _kept(rows: Array, context: Context) -> Array:
    return rows if context.keep is None else rows[context.keep]
