"""Whether a system got worse, where, and whether that is chance."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from robustfeat.errors import UserError, suggest
from robustfeat.io.text.textfile import list_ids
from robustfeat.scoring import bootstrap
from robustfeat.scoring.averages import Group, groups_of
from robustfeat.scoring.bootstrap import Contrast, Tested, tested
from robustfeat.scoring.results import Results, SystemResult
from robustfeat.scoring.retraining.spread import allowance, assumed_spread
from robustfeat.scoring.retraining.trainings import Trainings, shared_models


class Change(NamedTuple):
    """WER in per cent. The interval, of new - base, is in points of WER."""

    kind: str
    name: str
    base: float
    new: float
    low: float
    high: float
    verdict: str  # worse or better, where the whole interval is beyond the tolerance; else empty
    p: float  # of no change, two-sided, and corrected for the number of intervals as they are


class Comparison(NamedTuple):
    setting: str
    tolerance: float
    notes: list[str]
    changes: dict[str, list[Change]]  # by system; the average comes first
    retraining: Mapping[str, str] = {}  # by system: how its intervals allow for that

    @property
    def regressions(self) -> dict[str, list[Change]]:
        worse = {
            system: [change for change in changes if change.verdict == "worse"]
            for system, changes in self.changes.items()
        }
        return {system: changes for system, changes in worse.items() if changes}


class _Pair(NamedTuple):
    groups: list[Group]
    base: Trainings
    new: Trainings
    retraining: bootstrap.Floats  # the standard deviation that it adds to each group's change
    explanation: str


def compare(
    base: Results,
    new: Results,
    pairs: Sequence[tuple[str, str]],
    tolerance: float,
    same_model: bool = False,
) -> Comparison:
    """Compare each (system of base, system of new). Raises UserError where that has no meaning.

    same_model: take each pair to share its acoustic model, whatever the results record.
    """
    _check_runs(base, new, pairs)
    for base_name, new_name in pairs:
        _check_test_sets(base.systems[base_name], new.systems[new_name], new_name)
    found = [
        _pair(base, base.systems[a], new, new.systems[b], groups_of(base.systems[a]), same_model)
        for a, b in pairs
    ]
    estimates = tested([p.new.minus(p.base) for p in found], [p.retraining for p in found])
    changes, explanations = {}, {}
    for (base_name, new_name), pair, estimate in zip(pairs, found, estimates, strict=True):
        if np.isinf(estimate.margin[0]):
            raise UserError(
                f"{new_name} was tested on fewer than {bootstrap.MIN_SOURCES} source utterances, "
                "too few to tell any change from chance.\nUse a larger test set."
            )
        label = new_name if base_name == new_name else f"{new_name} against {base_name}"
        changes[label] = _changes(pair, estimate, tolerance)
        explanations[label] = pair.explanation
    return Comparison(new.setting, tolerance, _notes(base, new), changes, explanations)


def compare_groups(results: Results, base: str, new: str, groups: list[Group]) -> list[Change]:
    """`compare` for two systems of one run, with no tolerance. The first group is the average."""
    pair = _pair(results, results.systems[base], results, results.systems[new], groups, False)
    (estimate,) = tested([pair.new.minus(pair.base)], [pair.retraining])
    return _changes(pair, estimate, 0)


def _pair(
    base: Results,
    before: SystemResult,
    new: Results,
    after: SystemResult,
    groups: list[Group],
    same_model: bool,
) -> _Pair:
    sides = [Trainings.of(system, groups) for system in (before, after)]
    if shared := shared_models(before, after) or int(same_model):
        explanation = "Both sides have the same model"
        if not (before.model and before.model == after.model):
            explanation = "Both sides are taken to have the same model"
        explanation += ", so the intervals leave out retraining."
        first, second = (side.only(range(shared)) for side in sides)
        return _Pair(groups, first, second, np.zeros(len(groups)), explanation)
    added = allowance(sides, [assumed_spread(base, before), assumed_spread(new, after)])
    explanation = f"The intervals allow for retraining with {added.source}."
    if any(side.number > 1 for side in sides):
        explanation += " Each WER is the mean over that side's trainings."
    if not (before.model and after.model):
        explanation += " The model is not recorded: if it is the same, pass --same-model."
    return _Pair(groups, sides[0], sides[1], added.deviations, explanation)


def difference(before: SystemResult, after: SystemResult, groups: Sequence[Group]) -> Contrast:
    """after - before, for each group of `before`."""
    return Trainings.of(after, groups).minus(Trainings.of(before, groups))


def _changes(pair: _Pair, estimates: Tested, tolerance: float) -> list[Change]:
    changes = []
    figures = np.column_stack([pair.base.wers.mean(axis=0), *estimates]).tolist()
    for group, (base, delta, margin, p) in zip(pair.groups, figures, strict=True):
        low, high = delta - margin, delta + margin
        verdict = "worse" if low > tolerance else "better" if high < -tolerance else ""
        changes.append(Change(group.kind, group.name, base, base + delta, low, high, verdict, p))
    return changes


def _check_runs(base: Results, new: Results, pairs: Sequence[tuple[str, str]]) -> None:
    if base.corpus != new.corpus:
        raise UserError(f"BASE is on the corpus {base.corpus}, and NEW on {new.corpus}.")
    for mark in ("quick", "synthetic"):
        if getattr(base, mark) != getattr(new, mark):
            side = "BASE" if getattr(base, mark) else "NEW"
            raise UserError(f"only {side} is a {mark} run.\nRun both in the same way.")
    if base.characters != new.characters:
        side = "BASE" if base.characters else "NEW"
        raise UserError(f"only {side} counts characters.\nRun both with --characters, or neither.")
    if base.protocol != new.protocol:
        raise UserError(
            f"the corpus settings differ (protocol '{base.protocol}' in BASE, '{new.protocol}' in "
            "NEW), so the test audio may too.\nRun both with the same corpus file."
        )
    if not pairs:
        raise UserError("there are no systems to compare.")
    for side, results, names in zip(
        ("BASE", "NEW"), (base, new), zip(*pairs, strict=True), strict=True
    ):
        if missing := [name for name in names if name not in results.systems]:
            raise UserError(
                f"{side} has no system {list_ids(missing)}. "
                f"{suggest(missing[0], results.systems)}\n"
                "Run what is missing, or name the systems to compare with --systems or --pair."
            )


def _check_test_sets(before: SystemResult, after: SystemResult, system: str) -> None:
    old, new = ({cell.name: cell for cell in side.all_cells} for side in (before, after))
    if lone := sorted(old.keys() ^ new.keys()):
        raise UserError(f"{system}: only one side has the test sets {list_ids(lone)}.")
    for name, cell in old.items():
        twin = new[name]
        a, b = before.utterances[cell.utterances], after.utterances[twin.utterances]
        if any(getattr(cell, key) != getattr(twin, key) for key in ("set", "noise", "snr", "room")):
            raise UserError(f"{system}: {name} has another room, set, noise or SNR on each side.")
        if a != b:
            lone = sorted(set(a.ids) ^ set(b.ids))
            what = "transcripts or source utterances"
            what = f"utterances (only one has {list_ids(lone)})" if lone else what
            raise UserError(f"{system}: the two sides of {name} differ in their {what}.")


def _notes(base: Results, new: Results) -> list[str]:
    notes = list(new.caveats)
    for what, a, b in (
        ("engine", base.engine, new.engine),
        ("back end", base.backend, new.backend),
        ("training set", base.training, new.training),
    ):
        if a != b:
            notes.append(f"The {what} differs: {a} in BASE, {b} in NEW.")
    if moved := [key for key, old in base.checksums.items() if new.checksums.get(key, old) != old]:
        notes.append(f"The data's checksums differ: {list_ids(moved)}.")
    if added := [name for name in new.systems if name not in base.systems]:
        notes.append(f"Only in NEW: {list_ids(added)}.")
    return notes
