"""Systems down and conditions across, with the best of each column and its ties marked."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import Literal

from msgspec.structs import replace

from robustfeat.errors import UserError, suggest
from robustfeat.io.text.textfile import list_ids
from robustfeat.scoring import averages
from robustfeat.scoring.averages import Group
from robustfeat.scoring.compare import Change, compare_groups
from robustfeat.scoring.results import Cell, Results, SystemResult
from robustfeat.scoring.table import Mark, Table, number

log = logging.getLogger(__name__)

By = Literal["snr", "noise"]
Column = tuple[str, Group]  # the heading that it shares with its neighbours, and its cells
_SAME_WER = 1e-9  # sums in another order differ by less


def paper_table(results: Results, by: By, names: Sequence[str] = (), digits: int = 1) -> Table:
    """names: the systems, in order. The default is all, with the best last."""
    results = _on_shared_sets(results, names or [*results.systems])
    names = [*results.systems] if names else averages.ranked(results)[::-1]
    systems = [results.systems[name] for name in names]
    columns = _columns(systems[0], by)
    groups = [group for _, group in columns]
    wers = [[_wer(system, group) for group in groups] for system in systems]

    title = f"{'CER' if results.characters else 'WER'} (%) by "
    label = averages.headline_label(systems[0])
    if chosen := systems[0].averaged_sets:
        title += "set" if by == "snr" else "set and condition"
        title += f". The average is over every condition of {label}" * (len(chosen) > 1)
    else:
        title += "SNR" if by == "snr" else by
    if not chosen and label.endswith("dB"):
        title += f". {'The average is' if by == 'snr' else 'Each noise is averaged'} over {label}"
    if any(system.repeats for system in systems):
        title += ". Each figure is the mean over the system's trainings"
    if len(names) > 1:
        title += (
            ". Bold is the best of its column; italic is not significantly worse, by a paired "
            "bootstrap at the 95% level"
        )
    return Table(
        title,
        results.setting,
        header=["system", *(group.name for group in groups)],
        rows=[[n, *(number(wer, digits) for wer in r)] for n, r in zip(names, wers, strict=True)],
        groups=["", *(heading for heading, _ in columns)],
        marks=_marks(results, names, groups, wers) if len(names) > 1 else {},
    )


def _columns(system: SystemResult, by: By) -> list[Column]:
    noisy = [cell for cell in system.cells if cell.words]
    columns = [("", Group("SNR", "clean", [cell for cell in system.clean_cells if cell.words]))]
    if system.averaged_sets:
        columns += _set_columns(system, by)
    elif by == "snr":
        for snr in averages.snrs_of(noisy):
            columns.append(("SNR", Group("SNR", f"{snr:g} dB", [c for c in noisy if c.snr == snr])))
    else:
        for (name, noise), cells in averages.by_noise(noisy).items():
            columns.append(
                (name and f"set {name}", Group("noise", noise, _as_averaged(cells, noisy)))
            )
    if len(system.averaged_sets) != 1:  # a lone set's mean has its column already
        columns.append(("", Group("average", "average", averages.in_average(system))))
    for name, cells in averages.room_means(system.room_cells).items():
        columns.append(("", Group("mean", name, cells)))
    return [(heading, group) for heading, group in columns if group.cells]


def _set_columns(system: SystemResult, by: By) -> list[Column]:
    """For speech that came with its noise, and so has no SNRs: each set, or each of its tests."""
    columns = []
    for name, cells in averages.by_set(cell for cell in system.cells if cell.words).items():
        if by == "snr":
            columns.append(("", Group("set", name, cells)))
            continue
        columns += [(name, Group("noise", cell.noise or "", [cell])) for cell in cells]
        columns += [(name, Group("set", "average", cells))] * (len(cells) > 1)
    return columns


def _as_averaged(cells: list[Cell], noisy: list[Cell]) -> list[Cell]:
    """Those of one noise's cells that are in the average; all, for a set of unknown SNR."""
    inside = {cell.name for cell in averages.averaged(noisy)}
    return [cell for cell in cells if cell.name in inside or cell.snr is None]


def _wer(system: SystemResult, group: Group) -> float:
    own = {cell.name: cell for cell in system.all_cells}
    return averages.trained_wer(system, [own[cell.name] for cell in group.cells]) or 0.0


def _marks(
    results: Results, names: Sequence[str], columns: Sequence[Group], wers: list[list[float]]
) -> dict[tuple[int, int], Mark]:
    """Each system is tested against the column's best, as `compare --pair` tests the two.

    A column that is none of that command's rows joins them, and shares their correction.
    """
    tested = averages.groups_of(results.systems[names[0]])
    for column in columns:
        if not any(group.cells == column.cells for group in tested):
            tested.append(column)

    @cache
    def changes(best: int, other: int) -> list[Change]:
        return compare_groups(results, names[best], names[other], tested)

    marks = {}
    for index, column in enumerate(columns):
        place = [group.cells for group in tested].index(column.cells)
        rates = [row[index] for row in wers]
        best = rates.index(min(rates))
        for row, rate in enumerate(rates):
            if rate - rates[best] < _SAME_WER:
                marks[row, index + 1] = Mark.BEST
            elif changes(best, row)[place].verdict != "worse":
                marks[row, index + 1] = Mark.TIED
    return marks


def _on_shared_sets(results: Results, names: Sequence[str]) -> Results:
    """These systems alone, on the test sets that all of them were scored on alike."""
    for name in names:
        if name not in results.systems:
            raise UserError(f"there are no results for '{name}'. {suggest(name, results.systems)}")
    if not names:
        raise UserError("the results hold no system.\nRun the recipe through stage 7 first.")
    systems = {name: results.systems[name] for name in names}
    tests = [{c.name: s.utterances[c.utterances] for c in s.all_cells} for s in systems.values()]
    shared = {name for name, own in tests[0].items() if all(t.get(name) == own for t in tests)}
    if not any(sum(tests[0][name].words) for name in shared):
        raise UserError(
            "the systems have no test set in common.\nName some that do with --systems."
        )
    if lone := sorted(set().union(*tests) - shared):
        log.warning("left out, since not every system was scored on them: %s.", list_ids(lone))

    def narrowed(system: SystemResult) -> SystemResult:
        kinds = ("cells", "clean_cells", "room_cells")
        kept = {k: [cell for cell in getattr(system, k) if cell.name in shared] for k in kinds}
        return replace(system, **kept)

    return replace(results, systems={name: narrowed(system) for name, system in systems.items()})
