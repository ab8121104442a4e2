"""How far retraining moves a WER: measured from repeats, or looked up in spreads.yaml.

Retraining flips single words at random, and the bootstrap over utterances covers that. It also
makes the whole model a little better or worse, on all utterances at once, and the bootstrap
cannot see that. The spread is this second part, so it does not depend on the test set's size.

It moves a cell's error rate p in proportion to p (1 - p): hardly at all on clean speech, and most
where half the words are wrong. So two factors describe a whole table.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from robustfeat.io.text.yamlfile import convert, read_yaml
from robustfeat.scoring.bootstrap import LEVEL, NORMAL_CRITICAL, Floats
from robustfeat.scoring.results import Results, SystemResult
from robustfeat.scoring.retraining.trainings import Trainings

# p is held within these. A cell without errors can still gain some, and insertions have no limit.
_LOWEST_RATE, _HIGHEST_RATE = 0.01, 0.5
MIN_DEGREES = 2  # of freedom; with one, Student's t makes an interval six times as wide


class Spread(NamedTuple):
    """One training's standard deviation in WER, as a multiple of p (1 - p)."""

    average: float
    others: float  # of a noise set, an SNR, the rooms, or one cell
    source: str = ""  # completes "The intervals allow for retraining with ..."

    def deviations(self, side: Trainings) -> Floats:
        """For each group, that of the mean over the side's trainings, in points of WER."""
        factors = np.full(side.weights.shape[1], self.others)
        factors[0] = self.average
        return factors * _sensitivity(side) / np.sqrt(side.number)


def _sensitivity(side: Trainings) -> Floats:
    """For each group, its cells' mean p (1 - p), in per cent."""
    rates = np.clip(side.cell_wers.mean(axis=0) / 100, _LOWEST_RATE, _HIGHEST_RATE)
    return 100 * (rates * (1 - rates)) @ side.weights


def degrees_of_freedom(sides: Sequence[Trainings]) -> int:
    return sum(side.number - 1 for side in sides)


def measured_spread(sides: Sequence[Trainings]) -> Spread:
    """Pooled over the sides, and widened by Student's t for the few trainings that it rests on."""
    from scipy.special import stdtrit

    # Sums of squares, each for the average and for the other groups.
    total, flips, expected = np.zeros((3, 2))
    for side in sides:
        shares = 100 * side.errors / side.words.sum(axis=0) @ side.weights  # of each source in WER
        shifts = shares - shares.mean(axis=0)  # (trainings, sources, groups)
        total += _by_family((shifts.sum(axis=1) ** 2).sum(axis=0))
        flips += _by_family(len(side.words) * shifts.var(axis=1).sum(axis=0))
        expected += _by_family((side.number - 1) * _sensitivity(side) ** 2)
    widening = stdtrit(degrees_of_freedom(sides), (1 + LEVEL) / 2) / NORMAL_CRITICAL
    variances = np.maximum(widening**2 * total - flips, 0) / np.maximum(expected, 1e-12)
    average, others = np.sqrt(variances).tolist()
    counts = " and ".join(str(side.number) for side in sides)
    return Spread(average, others, f"the spread measured over {counts} trainings (--repeats)")


def _by_family(values: Floats) -> Floats:
    return np.array([values[0], values[1:].sum()])


class _Factors(msgspec.Struct, forbid_unknown_fields=True):
    average: float
    others: float


class _Measured(_Factors):
    corpus: str
    protocol: str
    backend: str
    training: str


class _Shipped(msgspec.Struct, forbid_unknown_fields=True):
    cautious: _Factors
    measured: list[_Measured]


@cache
def shipped() -> _Shipped:
    file = Path(__file__).with_name("spreads.yaml")
    return convert(read_yaml(file), _Shipped, str(file))


def cautious_spread(what: str) -> Spread:
    factors = shipped().cautious
    source = f"a cautious spread, since none was measured for {what}"
    return Spread(factors.average, factors.others, source)


def assumed_spread(run: Results, system: SystemResult) -> Spread:
    """For a system without repeats."""
    if system.definition.get("outside"):
        return cautious_spread("an outside recogniser")
    setting = f"{run.corpus} ({run.backend} back end, {run.training} training)"
    for entry in shipped().measured:
        if (entry.corpus, entry.backend, entry.training) == (run.corpus, run.backend, run.training):
            if run.protocol not in ("", entry.protocol) or run.characters:
                return cautious_spread(f"these settings of {run.corpus}")
            return Spread(entry.average, entry.others, f"the spread shipped for {setting}")
    return cautious_spread(setting)


class Allowance(NamedTuple):
    """What retraining adds to the difference between two sides that were trained separately."""

    deviations: Floats  # for each group, in points of WER
    source: str


def allowance(sides: Sequence[Trainings], assumed: Sequence[Spread]) -> Allowance:
    """assumed: each side's spread, which serves unless the sides have enough repeats."""
    enough = degrees_of_freedom(sides) >= MIN_DEGREES
    spreads = [measured_spread(sides)] * len(sides) if enough else assumed
    variance = sum(s.deviations(side) ** 2 for s, side in zip(spreads, sides, strict=True))
    return Allowance(np.sqrt(variance), ", and ".join(dict.fromkeys(s.source for s in spreads)))
