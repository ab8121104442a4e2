"""Which cells each published average is taken over."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from msgspec.structs import replace

from robustfeat.scoring.results import Cell, Results, SystemResult

BASELINE = "mfcc"
LOWEST_DB, HIGHEST_DB = 0, 20  # Aurora's range for the headline average
ROOMS, ROOMS_WITH_NOISE = "rooms", "rooms+noise"


class Group(NamedTuple):
    kind: str  # average, set, SNR, mean (of rooms) or cell
    name: str
    cells: list[Cell]


def mean_wer(cells: Iterable[Cell]) -> float | None:
    """Every cell weighs the same, as in Aurora's tables, whatever its number of words."""
    rates = [100 * sum(cell.errors) / cell.words for cell in cells if cell.words]
    return fmean(rates) if rates else None


def trained_wers(system: SystemResult, cells: Iterable[Cell]) -> list[float]:
    """The cells' mean WER after each of the system's trainings. Empty if they have no words."""
    scored = [cell for cell in cells if cell.words]
    return [
        fmean(100 * sum(training.errors[cell.name]) / cell.words for cell in scored)
        for training in (system.trainings if scored else [])
    ]


def trained_wer(system: SystemResult, cells: Iterable[Cell]) -> float | None:
    """`mean_wer`, and with repeats its mean over the trainings."""
    return fmean(wers) if (wers := trained_wers(system, cells)) else None


def averaged(noisy: Sequence[Cell]) -> list[Cell]:
    """The cells at 20...0 dB; for a corpus with none there, all its noisy cells."""
    scored = [cell for cell in noisy if cell.words]
    return [cell for cell in scored if _in_range(cell)] or scored


def averaged_over(system: SystemResult, sets: Sequence[str]) -> SystemResult:
    """The system, with these sets for its average. Without cells in them, it keeps the usual."""
    scored = by_set(cell for cell in system.cells if cell.words)
    system = replace(system, averaged_sets=[name for name in sets if name in scored])
    wer = mean_wer(in_average(system))
    return replace(system, average=None if wer is None else round(wer, 2))


def in_average(system: SystemResult) -> list[Cell]:
    chosen = [cell for cell in system.cells if cell.words and cell.set in system.averaged_sets]
    return chosen or averaged(system.cells)


def set_means(system: SystemResult) -> dict[str, list[Cell]]:
    """The cells of each set's mean. There are none where a lone set would repeat the average."""
    sets = by_set(
        c for c in (system.cells if system.averaged_sets else headline(system)) if c.words
    )
    return {name: cells for name, cells in sets.items() if name} if len(sets) > 1 else {}


def headline(system: SystemResult) -> list[Cell]:
    """The cells that a system is ranked by: the clean ones only where there is no other."""
    clean = [cell for cell in system.clean_cells if cell.words]
    return in_average(system) or clean or [cell for cell in system.room_cells if cell.words]


def headline_wer(system: SystemResult) -> float:
    return mean_wer(headline(system)) or 0.0


def headline_label(system: SystemResult) -> str:
    if sets := system.averaged_sets:
        return f"set{'s' * (len(sets) > 1)} {', '.join(sets)}"
    cells = averaged(system.cells)
    if not cells:
        return "reverberant" if headline(system)[0].room else "clean"
    snrs = snrs_of(cells)
    if any(cell.snr is None for cell in cells):
        return "noisy"
    return f"{snrs[0]:g}..{snrs[-1]:g} dB" if len(snrs) > 1 else f"{snrs[0]:g} dB"


def room_means(cells: Iterable[Cell]) -> dict[str, list[Cell]]:
    """The cells of the two means that stand beside the average. A mean with none is left out."""
    means: dict[str, list[Cell]] = {ROOMS: [], ROOMS_WITH_NOISE: []}
    for cell in cells:
        if cell.room and cell.words:
            means[ROOMS_WITH_NOISE if cell.noise else ROOMS].append(cell)
    return {name: members for name, members in means.items() if members}


def snrs_of(cells: Iterable[Cell]) -> list[float]:
    return sorted({cell.snr for cell in cells if cell.snr is not None}, reverse=True)


def by_set(cells: Iterable[Cell]) -> dict[str, list[Cell]]:
    """Cells outside any set come under the empty name."""
    sets: dict[str, list[Cell]] = {}
    for cell in cells:
        sets.setdefault(cell.set or "", []).append(cell)
    return sets


def by_noise(cells: Iterable[Cell]) -> dict[tuple[str, str], list[Cell]]:
    """The columns of an Aurora table, (set, noise), with each set's noises together."""
    columns: dict[tuple[str, str], list[Cell]] = {}
    for name, members in by_set(cells).items():
        for cell in members:
            columns.setdefault((name, cell.noise or ""), []).append(cell)
    return columns


def groups_of(system: SystemResult) -> list[Group]:
    """The rows of a comparison. The average comes first."""
    cells = [cell for cell in system.all_cells if cell.words]
    groups = [Group("average", headline_label(system), headline(system))]
    sets = set_means(system).items()
    groups += [Group("set", name, own) for name, own in sets if [name] != system.averaged_sets]
    dry = [cell for cell in cells if not cell.room]
    if snrs := snrs_of(dry):
        if clean := [cell for cell in system.clean_cells if cell.words]:
            groups.append(Group("SNR", "clean", clean))
        groups += [Group("SNR", f"{s:g} dB", [c for c in dry if c.snr == s]) for s in snrs]
    groups += [Group("mean", name, own) for name, own in room_means(cells).items()]
    return groups + [Group("cell", cell.name, [cell]) for cell in cells]


def ranked(results: Results) -> list[str]:
    wers = {name: trained_wer(s, headline(s)) or 0.0 for name, s in results.systems.items()}
    return sorted(wers, key=lambda name: (wers[name], name))


def gain(wer: float, baseline: float) -> float | None:
    """The share of the baseline's errors that are gone, in per cent."""
    return 100 * (1 - wer / baseline) if baseline else None


def _in_range(cell: Cell) -> bool:
    return cell.snr is not None and LOWEST_DB <= cell.snr <= HIGHEST_DB
