"""Affine maps that are learnt from the training set. `pca` is in two_stage_pca.py."""

from collections.abc import Iterable, Iterator

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.projections.lda import discriminants
from robustfeat.dsp.projections.pca import Moments
from robustfeat.frontend.step import Arrays, Context, Count, Example, Step


class Standardise(Step, tag="standardise"):
    """Give each dimension a mean of 0 and a variance of 1 over the training set."""

    frame_by_frame = True

    def fit(self, examples: Iterable[Example]) -> Arrays:
        moments = Moments()
        for example in examples:
            moments.add(example.x)
        deviation = np.sqrt(np.diag(moments.covariance))
        deviation[deviation <= 1e-5 * np.abs(moments.mean)] = 1  # constant, but for rounding
        return {"mean": moments.mean.astype(np.float32), "deviation": deviation.astype(np.float32)}

    def apply(self, x: Array, context: Context) -> Array:
        return (x - context.state["mean"]) / context.state["deviation"]


class Lda(Step, tag="lda"):
    """Project on the `count` directions that best separate the training set's HMM states."""

    frame_by_frame = True

    count: Count = 20

    @property
    def wants_labels(self) -> bool:
        return True

    def fit(self, examples: Iterable[Example]) -> Arrays:
        mean, axes = discriminants(_aligned(examples), self.count)
        return {"mean": mean, "axes": axes}

    def apply(self, x: Array, context: Context) -> Array:
        return (x - context.state["mean"]) @ context.state["axes"]


def _aligned(examples: Iterable[Example]) -> Iterator[tuple[Array, Array]]:
    """An aligner may fail on some utterances, so only a set with no labels at all is refused."""
    found = False
    for example in examples:
        if example.labels.states is not None:
            found = True
            yield example.x, example.labels.states
    if not found:
        raise ValueError("it needs each frame's HMM state; `robustfeat fit --states` gives them")
