"""The gate on trial: trainings that differ in nothing that matters, compared with each other."""

import math
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import combinations
from typing import NamedTuple

import numpy as np

from robustfeat.errors import UserError, suggest
from robustfeat.scoring import bootstrap
from robustfeat.scoring.averages import groups_of
from robustfeat.scoring.bootstrap import Floats
from robustfeat.scoring.results import Results
from robustfeat.scoring.retraining.spread import (
    MIN_DEGREES,
    Spread,
    allowance,
    assumed_spread,
    cautious_spread,
    degrees_of_freedom,
    measured_spread,
)
from robustfeat.scoring.retraining.trainings import Trainings
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures

REPEATS = (1, 3, 5)
CAUGHT = 0.9  # the share of comparisons that must fail, for a loss to count as caught
MOST_DIVISIONS = 130  # ten trainings make two sides of five in 126 ways


class Family(NamedTuple):
    """All the trainings of one system, or of several that should be equally good."""

    name: str
    run: Results
    trainings: Trainings
    assumed: Spread
    is_cell: list[bool]  # for each group


def families_of(runs: Sequence[Results], patterns: Sequence[str]) -> list[Family]:
    """In each run, one for each pattern and for each other system that has repeats."""
    known = [name for run in runs for name in run.systems]
    for part in ",".join(patterns).split(",") if patterns else []:
        if not any(_matches(name, part) for name in known):
            raise UserError(f"--alike: no system matches '{part}'. {suggest(part, known)}")
    families = []
    for run in runs:
        members = [[name for name in sorted(run.systems) if _matches(name, p)] for p in patterns]
        members += [[name] for name in run.systems if not any(name in names for names in members)]
        families += [_family(run, names) for names in members if names]
    if not (families := [family for family in families if family.trainings.number > 1]):
        raise UserError(
            "no system has two different trainings to compare.\n"
            "Run ./run.sh --repeats K, or name systems that are equally good with --alike."
        )
    return families


def _matches(name: str, pattern: str) -> bool:
    return any(fnmatchcase(name, part.strip()) for part in pattern.split(","))


def _family(run: Results, names: Sequence[str]) -> Family:
    """A model counts once."""
    systems = [run.systems[name] for name in names]
    tested_on = [{c.name: s.utterances[c.utterances] for c in s.all_cells} for s in systems]
    if any(other != tested_on[0] for other in tested_on):
        raise UserError(f"{', '.join(names)} were not all tested on the same utterances.")
    groups = groups_of(systems[0])
    sides = [Trainings.of(system, groups) for system in systems]
    distinct = {errors.tobytes(): errors for side in sides for errors in side.errors}
    trainings = sides[0]._replace(errors=np.array(list(distinct.values())))
    is_cell = [group.kind == "cell" for group in groups]
    return Family(names[0], run, trainings, assumed_spread(run, systems[0]), is_cell)


def headroom(trainings: Trainings, each: int, assumed: Spread, tolerance: float) -> Floats:
    """(comparisons, groups): the further rise in WER that would fail the gate; negative if it did.

    Each comparison has `each` trainings a side, and is made in both directions.
    """
    rows = []
    for division in _divisions(trainings.number, each):
        base, new = sides = [trainings.only(side) for side in division]
        retraining = allowance(sides, [assumed] * 2).deviations
        ((change, margin),) = bootstrap.intervals([new.minus(base)], [retraining])
        rows += [tolerance + margin - change, tolerance + margin + change]
    return np.array(rows)


def _divisions(count: int, each: int) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    """Two sides with no training in common: every way, or a seeded sample if there are many."""
    if math.comb(count, each) * math.comb(count - each, each) > 2 * MOST_DIVISIONS:
        rng = np.random.RandomState(0)
        for _ in range(MOST_DIVISIONS):
            order = rng.permutation(count).tolist()
            yield order[:each], order[each : 2 * each]
    else:
        sides = combinations(range(count), each)
        yield from ((a, b) for a, b in combinations(sides, 2) if not set(a) & set(b))


def spread_table(families: Sequence[Family]) -> Figures:
    """A row for each family, and one for all those of a run, which is what spreads.yaml takes."""
    rows = []
    for setting in dict.fromkeys(family.run.setting for family in families):
        own = [family for family in families if family.run.setting == setting]
        for family in own:
            wers = family.trainings.wers[:, 0]
            figures = [
                number(f, 2) for f in (wers.mean(), wers.min(), wers.max(), wers.std(ddof=1))
            ]
            rows.append([*_label(family), str(len(wers)), *figures, *_factors([family])])
        if len(own) > 1:
            count = sum(family.trainings.number for family in own)
            rows.append([own[0].run.corpus, "all", str(count), *[""] * 4, *_factors(own)])
    header = ["corpus", "system", "trainings", "mean", "lowest", "highest", "sd"]
    title = "The average WER (%) of the trainings, and the spread's factors"
    return Figures(
        "spread", title, _setting(families), [*header, "average", "others"], rows, labels=2
    )


def _factors(families: Sequence[Family]) -> list[str]:
    sides = [family.trainings for family in families]
    if degrees_of_freedom(sides) < MIN_DEGREES:
        return ["-", "-"]
    return [number(factor, 3) for factor in measured_spread(sides)[:2]]


def alarm_table(families: Sequence[Family], tolerance: float) -> Figures:
    """`held out` takes the spread from the other families alone, so it has not seen these pairs."""
    rows = []
    for family in families:
        others = [other.trainings for other in families if other is not family]
        held_out = measured_spread(others) if degrees_of_freedom(others) >= MIN_DEGREES else None
        alarms = []
        for spread in (Spread(0, 0), family.assumed, held_out, cautious_spread("")):
            room = headroom(family.trainings, 1, spread, tolerance) if spread else None
            alarms.append("-" if room is None else _alarms(room))
        pairs = 2 * len(list(_divisions(family.trainings.number, 1)))
        rows.append([*_label(family), str(pairs), *alarms])
    header = ["corpus", "system", "pairs", "no spread", "as compare", "held out", "cautious"]
    title = f"False alarms among ordered pairs of trainings, at a tolerance of {tolerance:g}"
    return Figures("alarms", title, _setting(families), header, rows, labels=2)


def loss_table(families: Sequence[Family], tolerance: float) -> Figures:
    rows = []
    for family in families:
        for each in (each for each in REPEATS if 2 * each <= family.trainings.number):
            room = headroom(family.trainings, each, family.assumed, tolerance)
            losses = np.sort(room, axis=0)[math.ceil(CAUGHT * len(room)) - 1]
            cells = losses[family.is_cell]
            figures = map(number, (losses[0], float(np.median(cells)), cells.max()))
            rows.append([*_label(family), str(each), str(len(room)), _alarms(room), *figures])
    labels = ["corpus", "system", "repeats"]
    header = ["pairs", "alarms", "average", "median cell", "worst cell"]
    title = f"The smallest loss, in points of WER, that is caught {CAUGHT:.0%} of the time"
    return Figures("losses", title, _setting(families), [*labels, *header], rows, len(labels))


def _alarms(room: Floats) -> str:
    return str(np.count_nonzero((room < 0).any(axis=1)))


def _label(family: Family) -> list[str]:
    return [family.run.corpus, family.name]


def _setting(families: Sequence[Family]) -> str:
    return " | ".join(dict.fromkeys(family.run.setting for family in families))
