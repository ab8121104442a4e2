"""Which systems of a run cannot be told apart by their averages."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from robustfeat.scoring import bootstrap
from robustfeat.scoring.averages import groups_of
from robustfeat.scoring.bootstrap import Floats
from robustfeat.scoring.results import Results, SystemResult
from robustfeat.scoring.retraining.spread import Spread, allowance, assumed_spread
from robustfeat.scoring.retraining.trainings import Trainings, shared_models


class _Average(NamedTuple):
    system: SystemResult
    trainings: Trainings
    assumed: Spread
    tested_on: object  # equal where two systems' draws can be paired
    wer: float
    deviations: Floats  # in each bootstrap draw


def ties(results: Results) -> dict[str, set[str]]:
    """For each system, those from which its difference has a 95% interval that includes 0.

    The interval is that of `compare --pair`, so it is not corrected for the number of pairs.
    """
    tied: dict[str, set[str]] = {name: set() for name in results.systems}
    if len(tied) > 1:
        averages = {name: _average(results, system) for name, system in results.systems.items()}
        for a, b in combinations(averages, 2):
            if abs(averages[a].wer - averages[b].wer) <= _margin(averages[a], averages[b]):
                tied[a].add(b)
                tied[b].add(a)
    return tied


def _average(results: Results, system: SystemResult) -> _Average:
    average = groups_of(system)[0]
    trainings = Trainings.of(system, [average])
    wer = float(trainings.wers.mean())
    draws = bootstrap.resample(trainings.mean())[:, 0]
    tested_on = {cell.name: system.utterances[cell.utterances] for cell in average.cells}
    assumed = assumed_spread(results, system)
    return _Average(system, trainings, assumed, tested_on, wer, draws - wer)


def _margin(a: _Average, b: _Average) -> float:
    paired = a.tested_on == b.tested_on
    deviations = a.deviations - (b.deviations if paired else b.deviations[::-1])
    spread = np.sqrt(np.mean(deviations**2, keepdims=True))
    critical = float(np.quantile(np.abs(deviations), bootstrap.LEVEL) / max(spread[0], 1e-9))
    retraining = np.zeros(1)
    if not shared_models(a.system, b.system):
        retraining = allowance([a.trainings, b.trainings], [a.assumed, b.assumed]).deviations
    smaller = min(a.trainings, b.trainings, key=lambda side: len(side.words))
    num_sources = np.count_nonzero(smaller.words @ smaller.weights, axis=0)
    return float(bootstrap.margin(critical, spread, retraining, num_sources)[0])
