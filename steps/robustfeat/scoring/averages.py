"""Which cells each published average is taken over."""

from collections.abc import Iterable, Sequence
from statistics import fmean

from robustfeat.scoring.results import Cell, Results, SystemResult

BASELINE = "mfcc"
LOWEST_DB, HIGHEST_DB = 0, 20  # Aurora's range for the headline average
ROOMS, ROOMS_WITH_NOISE = "rooms", "rooms+noise"


def mean_wer(cells: Iterable[Cell]) -> float | None:
    """Every cell weighs the same, as in Aurora's tables, whatever its number of words."""
    rates = [100 * sum(cell.errors) / cell.words for cell in cells if cell.words]
    return fmean(rates) if rates else None


def averaged(noisy: Sequence[Cell]) -> list[Cell]:
    """The cells at 20...0 dB; for a corpus with none there, all its noisy cells."""
    scored = [cell for cell in noisy if cell.words]
    return [cell for cell in scored if _in_range(cell)] or scored


def headline(system: SystemResult) -> list[Cell]:
    """The cells that a system is ranked by: the clean ones only where there is no other."""
    clean = [cell for cell in system.clean_cells if cell.words]
    return averaged(system.cells) or clean or [cell for cell in system.room_cells if cell.words]


def headline_wer(system: SystemResult) -> float:
    return mean_wer(headline(system)) or 0.0


def headline_label(system: SystemResult) -> str:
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


def ranked(results: Results) -> list[str]:
    return sorted(results.systems, key=lambda name: (headline_wer(results.systems[name]), name))


def gain(wer: float, baseline: float) -> float | None:
    """The share of the baseline's errors that are gone, in per cent."""
    return 100 * (1 - wer / baseline) if baseline else None


def _in_range(cell: Cell) -> bool:
    return cell.snr is not None and LOWEST_DB <= cell.snr <= HIGHEST_DB
