"""Whether a system got worse, where, and whether that is chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustfeat.errors import UserError, suggest
from robustfeat.io.textfile import list_ids
from robustfeat.scoring import averages, bootstrap
from robustfeat.scoring.bootstrap import Contrast, Estimates, Sample
from robustfeat.scoring.results import Cell, Results, SystemResult


class Group(NamedTuple):
    kind: str  # average, set, SNR, mean (of rooms) or cell
    name: str
    cells: list[Cell]


class Change(NamedTuple):
    """WER in per cent. The interval, of new - base, is in points of WER."""

    kind: str
    name: str
    base: float
    new: float
    low: float
    high: float
    verdict: str  # worse or better, where the whole interval is beyond the tolerance; else empty


class Comparison(NamedTuple):
    setting: str
    tolerance: float
    notes: list[str]
    changes: dict[str, list[Change]]  # by system; the average comes first

    @property
    def regressions(self) -> dict[str, list[Change]]:
        worse = {
            system: [change for change in changes if change.verdict == "worse"]
            for system, changes in self.changes.items()
        }
        return {system: changes for system, changes in worse.items() if changes}


def compare(
    base: Results, new: Results, pairs: Sequence[tuple[str, str]], tolerance: float
) -> Comparison:
    """Compare each (system of base, system of new). Raises UserError where that has no meaning."""
    _check_runs(base, new, pairs)
    contrasts, layouts = [], []
    for base_name, new_name in pairs:
        before, after = base.systems[base_name], new.systems[new_name]
        _check_test_sets(before, after, new_name)
        groups = groups_of(before)
        contrasts.append(difference(before, after, groups))
        layouts.append(groups)
    changes = {}
    for (base_name, new_name), groups, (value, margin) in zip(
        pairs, layouts, intervals(contrasts), strict=True
    ):
        if np.isinf(margin[0]):
            raise UserError(
                f"{new_name} was tested on fewer than {bootstrap.MIN_SOURCES} source utterances, "
                "too few to tell any change from chance.\nUse a larger test set."
            )
        label = new_name if base_name == new_name else f"{new_name} against {base_name}"
        changes[label] = [
            _change(group, float(delta), float(half), tolerance)
            for group, delta, half in zip(groups, value, margin, strict=True)
        ]
    return Comparison(new.setting, tolerance, _notes(base, new), changes)


def groups_of(system: SystemResult) -> list[Group]:
    headline = averages.headline(system)
    cells = [cell for cell in system.all_cells if cell.words]
    groups = [Group("average", averages.headline_label(system), headline)]
    if len(sets := averages.by_set(headline)) > 1:
        groups += [Group("set", name, members) for name, members in sets.items() if name]
    dry = [cell for cell in cells if not cell.room]
    if snrs := averages.snrs_of(dry):
        if clean := [cell for cell in system.clean_cells if cell.words]:
            groups.append(Group("SNR", "clean", clean))
        groups += [Group("SNR", f"{s:g} dB", [c for c in dry if c.snr == s]) for s in snrs]
    groups += [Group("mean", name, own) for name, own in averages.room_means(cells).items()]
    return groups + [Group("cell", cell.name, [cell]) for cell in cells]


def difference(before: SystemResult, after: SystemResult, groups: Sequence[Group]) -> Contrast:
    """after - before, for each group of `before`."""
    cells = [cell for cell in before.all_cells if cell.words]
    twins = {cell.name: cell for cell in after.all_cells}
    errors, words = bootstrap.sample_of(before, cells)
    errors = bootstrap.sample_of(after, [twins[cell.name] for cell in cells]).errors - errors
    weights = bootstrap.mean_weights(cells, [group.cells for group in groups])
    return Contrast(Sample(errors, words), weights)


def intervals(contrasts: Sequence[Contrast]) -> list[Estimates]:
    """95% intervals in two families: the first mean of every contrast, and all the other means.

    Only a lower end can fail the gate, so each family raises a false alarm 2.5% of the time, and
    the two at most 5%. In one family the average, which shows a broad regression soonest, would pay
    for all the cells.
    """
    first, others = (
        bootstrap.simultaneous([Contrast(c.sample, c.weights[:, part]) for c in contrasts])
        for part in (slice(1), slice(1, None))
    )
    return [
        Estimates(np.append(a.value, b.value), np.append(a.margin, b.margin))
        for a, b in zip(first, others, strict=True)
    ]


def _change(group: Group, delta: float, margin: float, tolerance: float) -> Change:
    base = averages.mean_wer(group.cells) or 0.0
    low, high = delta - margin, delta + margin
    verdict = "worse" if low > tolerance else "better" if high < -tolerance else ""
    return Change(group.kind, group.name, base, base + delta, low, high, verdict)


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
