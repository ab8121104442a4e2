"""A relative gain with its interval, and what that says of a paper's figure."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from robustfeat.scoring.bootstrap import LEVEL, Contrast, Floats, Sample, resample

Verdict = Literal["holds", "smaller", "absent"]


class Gain(NamedTuple):
    """All in per cent. `value` is the share of the baseline's errors that are gone."""

    baseline: float
    system: float
    value: float
    low: float
    high: float

    def verdict(self, paper: float) -> Verdict:
        """A gain must be shown before its size is compared with the paper's."""
        if self.low <= 0:
            return "absent"
        return "holds" if self.high >= paper else "smaller"


def relative_gain(baseline: Sample, system: Sample, parts: Sequence[Sequence[int]]) -> Gain | None:
    """The mean of each part's gain. A part is some columns of the samples, which weigh the same.

    Both systems are resampled with the same draws of source utterances, so the interval is paired.
    None where the baseline makes no errors in some part.
    """
    weights = np.zeros((baseline.words.shape[1], len(parts)))
    for index, columns in enumerate(parts):
        weights[list(columns), index] = 1 / len(columns)
    before, after = (
        100 * (s.errors.sum(axis=0) / np.maximum(s.words.sum(axis=0), 1)) @ weights
        for s in (baseline, system)
    )
    if not before.all():
        return None
    draws = _gain(resample(Contrast(baseline, weights)), resample(Contrast(system, weights)))
    low, high = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return Gain(*map(float, (before.mean(), after.mean(), _gain(before, after), low, high)))


def _gain(before: Floats, after: Floats) -> Floats:
    """A draw in which neither system errs has no gain."""
    return np.mean(100 * (before - after) / np.maximum(before, 1e-3), axis=-1)
