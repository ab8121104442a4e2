"""The bootstrap over source utterances.

One recording appears in every cell, and its errors there are far from independent. So a draw takes
source utterances with replacement, and each brings its counts in all cells and for all systems.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.scoring.results import Cell, SystemResult

Floats = NDArray[np.float64]
DRAWS = 2000
BLOCK = 250  # draws at a time, to bound the memory that a large test set takes
LEVEL = 0.95
NORMAL_CRITICAL = NormalDist().inv_cdf((1 + LEVEL) / 2)
P_STEPS = 1000  # a p-value is a multiple of one in this many; the draws resolve nothing finer
MIN_SOURCES = 6  # fewer can all move one way by chance more than 2.5% of the time


class Sample(NamedTuple):
    """Both are (sources, cells). `errors` may be the difference between two systems."""

    errors: Floats
    words: Floats


class Contrast(NamedTuple):
    """Some means of the cells' error rates."""

    sample: Sample
    weights: Floats  # (cells, means)


class Estimates(NamedTuple):
    """One entry for each mean of a contrast, in per cent."""

    value: Floats
    margin: Floats  # half the interval; infinite with too few sources


class Tested(NamedTuple):
    """`Estimates`, and for each the p-value of its being 0."""

    value: Floats
    margin: Floats
    p: Floats  # two-sided; at most 1 - LEVEL exactly where the interval leaves out 0


def counts_by_source(system: SystemResult, cells: Sequence[Cell]) -> tuple[Floats, Floats]:
    """The errors as (trainings, sources, cells), and the words as (sources, cells)."""
    sources = sorted({source for listed in system.utterances for source in listed.sources})
    row_of = {source: row for row, source in enumerate(sources)}
    rows = [np.array([row_of[s] for s in listed.sources], int) for listed in system.utterances]
    trainings = system.trainings
    words = np.zeros((len(sources), len(cells)))
    errors = np.zeros((len(trainings), *words.shape))
    for column, cell in enumerate(cells):
        own, listed = rows[cell.utterances], system.utterances[cell.utterances]
        words[:, column] = np.bincount(own, listed.words, len(sources))
        for counts, training in zip(errors, trainings, strict=True):
            counts[:, column] = np.bincount(own, training.errors[cell.name], len(sources))
    return errors, words


def mean_weights(cells: Sequence[Cell], groups: Sequence[Sequence[Cell]]) -> Floats:
    """The (cells, groups) matrix that takes the cells' rates to each group's mean."""
    row_of = {cell.name: row for row, cell in enumerate(cells)}
    weights = np.zeros((len(cells), len(groups)))
    for column, group in enumerate(groups):
        weights[[row_of[cell.name] for cell in group], column] = 1 / len(group)
    return weights


@lru_cache(maxsize=1)
def multiplicities(num_sources: int) -> NDArray[np.uint8]:
    """(draws, sources): how often each draw takes each source. Equal for every system."""
    # NumPy keeps the stream of RandomState, but not of Generator, the same in every version.
    rng = np.random.RandomState(0)
    taken = np.empty((DRAWS, num_sources), np.uint8)
    for draw in taken:
        draw[:] = np.bincount(rng.randint(num_sources, size=num_sources), minlength=num_sources)
    return taken


def resample(contrast: Contrast) -> Floats:
    """(draws, means), in per cent."""
    errors, words = contrast.sample
    blocks = (b.astype(float) for b in np.split(multiplicities(len(words)), DRAWS // BLOCK))
    rates = np.concatenate([(block @ errors) / np.maximum(block @ words, 1) for block in blocks])
    return 100 * rates @ contrast.weights


def intervals(
    contrasts: Sequence[Contrast], retraining: Sequence[Floats] | None = None
) -> list[Estimates]:
    return [Estimates(each.value, each.margin) for each in tested(contrasts, retraining)]


def tested(
    contrasts: Sequence[Contrast], retraining: Sequence[Floats] | None = None
) -> list[Tested]:
    """95% intervals in two families: the first mean of every contrast, and all the other means.

    Only a lower end can fail the gate, so each family raises a false alarm 2.5% of the time, and
    the two at most 5%. The average shows a broad regression soonest, and is kept apart so that
    correcting for the cells does not widen its interval.
    """
    first, others = (
        simultaneous(
            [Contrast(c.sample, c.weights[:, part]) for c in contrasts],
            retraining and [deviations[part] for deviations in retraining],
        )
        for part in (slice(1), slice(1, None))
    )
    return [Tested(*map(np.append, a, b)) for a, b in zip(first, others, strict=True)]


def simultaneous(
    contrasts: Sequence[Contrast], retraining: Sequence[Floats] | None = None
) -> list[Tested]:
    """Intervals that hold all together with probability LEVEL.

    Each is the estimate ± c standard errors, where c is the LEVEL quantile, over the draws, of the
    largest standardised deviation of any mean (single-step max-t). Unlike Bonferroni's correction,
    this does not charge twice for means that move together.

    retraining: for each contrast, the standard deviation that this adds to each of its means.
    """
    largest = np.zeros(DRAWS)
    values, spreads = [], []
    for contrast in contrasts:
        errors, words = contrast.sample
        value = 100 * (errors.sum(axis=0) / words.sum(axis=0)) @ contrast.weights
        deviations = resample(contrast) - value
        spread = np.sqrt(np.mean(deviations**2, axis=0))
        standardised = np.abs(deviations) / np.maximum(spread, 1e-9)  # rounding is not spread
        largest = np.maximum(largest, standardised.max(axis=1, initial=0))
        values.append(value)
        spreads.append(spread)
    added = retraining or [np.zeros(1)] * len(contrasts)
    estimates = []
    for contrast, value, spread, deviations in zip(contrasts, values, spreads, added, strict=True):
        num_sources = np.count_nonzero(contrast.sample.words @ contrast.weights, axis=0)
        margin_at = partial(_margin_at, largest, spread, deviations, num_sources)
        estimates.append(Tested(value, margin_at(LEVEL), _p_values(value, margin_at)))
    return estimates


def _margin_at(
    largest: Floats,
    spread: Floats,
    retraining: Floats,
    num_sources: NDArray[np.intp],
    level: float | Floats,
) -> Floats:
    return margin(np.quantile(largest, level), spread, retraining, num_sources, level)


def _p_values(values: Floats, margin_at: Callable[[Floats], Floats]) -> Floats:
    """For each value, the least p whose interval at level 1 - p leaves out 0, by bisection."""
    includes, excludes = np.zeros(len(values)), np.full(len(values), float(P_STEPS))
    while np.any(excludes - includes > 1):
        middle = np.ceil((includes + excludes) / 2)
        beyond = np.abs(values) > margin_at((P_STEPS - middle) / P_STEPS)
        includes, excludes = np.where(beyond, includes, middle), np.where(beyond, middle, excludes)
    return excludes / P_STEPS


def margin(
    critical: float | Floats,
    spread: Floats,
    retraining: Floats,
    num_sources: NDArray[np.intp],
    level: float | Floats = LEVEL,
) -> Floats:
    """Half an interval, from the standard deviations over utterances and over trainings.

    On few sources the bootstrap is too narrow, as the normal is beside Student's t.
    """
    from scipy.special import ndtr, ndtri, stdtrit

    n = np.maximum(num_sources, MIN_SOURCES)
    widened = -stdtrit(n - 1, ndtr(-critical)) * np.sqrt(n / (n - 1))
    # Where every draw agrees, `critical` is 0, and retraining must still count.
    both = np.hypot(widened * spread, np.maximum(critical, ndtri((1 + level) / 2)) * retraining)
    return np.where(num_sources < MIN_SOURCES, np.inf, both)
