"""The published tables: one per system in Aurora's style, and the ranking."""

from collections.abc import Sequence
from itertools import groupby
from statistics import stdev

from robustfeat.scoring import averages
from robustfeat.scoring.averages import BASELINE, headline_label, mean_wer, trained_wer
from robustfeat.scoring.results import Cell, Results, SystemResult
from robustfeat.scoring.retraining.ties import ties
from robustfeat.scoring.table import Table, number


def system_tables(results: Results, name: str) -> list[Table]:
    """The noises by SNR or by set, the rooms, and a list of the other test sets."""
    system = results.systems[name]
    if system.averaged_sets and len(system.cells) > 1:
        grid: Table | None = set_table(results, name)
        placed = system.cells
    else:
        grid = aurora_table(results, name)
        placed = _placed_clean(system) if grid else []
    others = [c for c in system.clean_cells + system.cells if c.snr is None and c not in placed]
    rows = [
        [cell.name, cell.noise or "clean", number(cell.wer, 2)]
        + [str(n) for n in (cell.words, cell.substitutions, cell.deletions, cell.insertions)]
        for cell in others
    ]
    header = ["test set", "noise", "WER", "words", "sub", "del", "ins"]
    listing = Table(f"{name}: WER (%) by test set", results.setting, header, rows, labels=2)
    return [table for table in (grid, room_table(results, name), listing) if table and table.rows]


def set_table(results: Results, name: str) -> Table:
    """Sets down and noises across, as the tasks whose speech comes with its noise have them."""
    system = results.systems[name]
    noises = list(dict.fromkeys(cell.noise or "" for cell in system.cells))
    lines = list(averages.by_set(system.cells).items())
    if len(system.averaged_sets) > 1:
        lines.append(("average", averages.in_average(system)))
    rows = []
    for label, cells in lines:
        rates = [*(mean_wer(c for c in cells if c.noise == n) for n in noises), mean_wer(cells)]
        rows.append([label, *("" if rate is None else number(rate, 2) for rate in rates)])
    header = ["set", *noises, "average"]
    title = f"{name}: WER (%) by set and condition"
    return Table(
        title, results.setting, header, rows, groups=["", *["condition"] * len(noises), ""]
    )


def room_table(results: Results, name: str) -> Table | None:
    """Rooms across, first without noise and then at each SNR. None for a corpus without rooms."""
    cells = results.systems[name].room_cells
    if not cells:
        return None
    columns = {cell.room or "": [c for c in cells if c.room == cell.room] for cell in cells}
    shown = [*columns.items(), *[("all", cells)] * (len(columns) > 1)]
    levels = {cell.name: (bool(cell.noise), cell.snr) for cell in cells}
    rows = []
    for noisy, snr in dict.fromkeys(levels.values()):
        label = "no noise" if not noisy else "noisy" if snr is None else f"{snr:g}"
        rates = (mean_wer(c for c in own if levels[c.name] == (noisy, snr)) for _, own in shown)
        rows.append([label, *("" if rate is None else number(rate) for rate in rates)])
    return Table(
        f"{name}: WER (%) in rooms",
        results.setting,
        header=["dB", *(room for room, _ in shown)],
        rows=rows,
        groups=["", *["room"] * len(columns), *[""] * (len(columns) > 1)],
    )


def aurora_table(results: Results, name: str) -> Table | None:
    """SNRs down and noises across. None for a corpus without SNRs."""
    system = results.systems[name]
    mixed = [cell for cell in system.cells if cell.snr is not None]
    if not mixed:
        return None
    clean = _placed_clean(system)
    columns: list[tuple[str, str, list[Cell]]] = []
    sets = averages.by_set(mixed)
    for set_name, members in sets.items():
        group = f"set {set_name}" if set_name else ""
        own_clean = averages.by_set(clean).get(set_name, [])
        noises = averages.by_noise(members)
        for (_, noise), cells in noises.items():
            columns.append((group, noise, cells + [c for c in own_clean if c.noise == noise]))
        if len(noises) > 1 and len(sets) > 1:
            columns.append((group, "avg", members + own_clean))
    columns.append(("", "all", mixed + clean))

    lines = [("clean", clean)] if clean else []
    lines += [(f"{s:g}", [c for c in mixed if c.snr == s]) for s in averages.snrs_of(mixed)]
    lines.append((headline_label(system).removesuffix(" dB"), averages.averaged(system.cells)))
    if len(averages.snrs_of(lines[-1][1])) < 2 or lines[-1][0] == "noisy":
        lines.pop()  # it would repeat a row, or average cells that are not in this table
    rows = []
    for label, members in lines:
        names = {cell.name for cell in members}
        rates = (mean_wer(c for c in cells if c.name in names) for _, _, cells in columns)
        rows.append([label, *("" if rate is None else number(rate) for rate in rates)])
    return Table(
        f"{name}: WER (%) by noise and SNR",
        results.setting,
        header=["dB", *(noise for _, noise, _ in columns)],
        rows=rows,
        groups=["", *(group for group, _, _ in columns)],
    )


def _placed_clean(system: SystemResult) -> list[Cell]:
    """The clean cells that make the table's first row: the only one, or one per noise."""
    clean = system.clean_cells
    return clean if len(clean) == 1 or all(cell.noise for cell in clean) else []


def ranking_table(results: Results) -> Table:
    """What the order rests on comes first, where a narrow screen shows it."""
    names = averages.ranked(results)
    systems = [results.systems[name] for name in names]
    wers = [trained_wer(system, averages.headline(system)) or 0.0 for system in systems]
    label = headline_label(systems[0])
    chosen, heading = systems[0].averaged_sets, "clean" if label == "clean" else "average"
    title = "Ranking by WER (%)"
    if chosen:
        title += f" on {label}"
        heading = chosen[0] if len(chosen) == 1 else heading
    else:
        title += f" at {label}" if label.endswith("dB") else f", {label} speech"
    columns = {
        "#": [str(rank) for rank in range(1, len(names) + 1)],
        "system": names,
        heading: [number(wer, 2) for wer in wers],
    }
    if BASELINE in names:
        title += f"; gain is the share of {BASELINE}'s errors removed"
        baseline = wers[names.index(BASELINE)]
        columns["gain %"] = [
            number(None if name == BASELINE else averages.gain(wer, baseline), sign="+")
            for name, wer in zip(names, wers, strict=True)
        ]
    if any(system.clean is not None for system in systems):
        columns.setdefault("clean", _means(systems, [system.clean_cells for system in systems]))
    rooms = [averages.room_means(system.room_cells) for system in systems]
    for key in rooms[0]:
        columns[key] = _means(systems, [own.get(key, []) for own in rooms])
    sets = [averages.set_means(system) for system in systems]
    for key in sets[0]:
        means = _means(systems, [own.get(key, []) for own in sets])
        columns.setdefault(key if chosen else f"set {key}", means)
    if any(system.repeats for system in systems):
        title += "; each figure is the mean over the trainings, and sd is that of the average"
        trained = [averages.trained_wers(s, averages.headline(s)) for s in systems]
        columns["trainings"] = [str(len(own)) for own in trained]
        columns["sd"] = [number(stdev(own) if len(own) > 1 else None, 2) for own in trained]
    if any((tied := ties(results)).values()):
        title += "; tied systems cannot be told apart"
        columns["tied with #"] = [_ranks(names, tied[name]) for name in names]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(title, results.setting, list(columns), rows, labels=2)


def _means(systems: Sequence[SystemResult], cells: Sequence[Sequence[Cell]]) -> list[str]:
    return [number(trained_wer(s, own), 2) for s, own in zip(systems, cells, strict=True)]


def _ranks(names: Sequence[str], others: set[str]) -> str:
    """The ranks of `others`, as in "2-4, 6"."""
    runs = []
    for is_tied, run in groupby(enumerate(names, 1), key=lambda item: item[1] in others):
        if is_tied:
            first, *rest = (rank for rank, _ in run)
            runs.append(f"{first}-{rest[-1]}" if rest else str(first))
    return ", ".join(runs) or "-"


def missing_notes(results: Results, names: Sequence[str]) -> list[str]:
    notes = []
    for name in names:
        if missing := [cell.missing for cell in results.systems[name].all_cells if cell.missing]:
            notes.append(
                f"{name}: no hypothesis for {sum(missing)} utterance(s) in {len(missing)} test "
                "set(s); scored as all deletions."
            )
    return notes
