"""Systems against a reference over repeated splits, as Torres et al. (2007) report them."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from msgspec import Struct, field

from robustfeat.io.atomic import atomic_file
from robustfeat.scoring.results import Cell, SystemResult
from robustfeat.scoring.stored import write_stored
from robustfeat.scoring.table import number, to_markdown
from robustfeat.studies.figures import Figures

FORMAT = 1
Errors = Literal["sub+del", "all"]


class Row(Struct, frozen=True, kw_only=True):
    """One system in one condition. The lists have an entry for each split."""

    name: str
    set: str | None
    noise: str | None
    snr: float | None
    room: str | None = None
    words: list[int]
    substitutions: list[int] = field(name="sub")
    deletions: list[int] = field(name="del")
    insertions: list[int] = field(name="ins")

    def errors(self, counted: Errors) -> list[int]:
        kinds = [self.substitutions, self.deletions, *[self.insertions] * (counted == "all")]
        return [sum(split) for split in zip(*kinds, strict=True)]

    def rate(self, counted: Errors) -> float:
        """Over the test words of all the splits, as a fraction."""
        return sum(self.errors(counted)) / max(1, sum(self.words))


class SplitResults(Struct, frozen=True, kw_only=True):
    format: int = FORMAT
    setting: str
    reference: str
    errors: Errors
    systems: dict[str, list[Row]]


def pool_splits(splits: Sequence[Mapping[str, SystemResult]]) -> dict[str, list[Row]]:
    """Each system's rows, from its results on each split."""
    return {
        name: [_row(cells) for cells in zip(*(s[name].all_cells for s in splits), strict=True)]
        for name in splits[0]
    }


def _row(cells: Sequence[Cell]) -> Row:
    return Row(
        name=cells[0].name,
        set=cells[0].set,
        noise=cells[0].noise,
        snr=cells[0].snr,
        room=cells[0].room,
        words=[cell.words for cell in cells],
        substitutions=[cell.substitutions for cell in cells],
        deletions=[cell.deletions for cell in cells],
        insertions=[cell.insertions for cell in cells],
    )


def gain(reference: float, rate: float) -> float | None:
    """Δε = (ε_ref − ε)/ε_ref, in per cent."""
    return 100 * (reference - rate) / reference if reference else None


def probability_better(reference: float, rate: float, words: int) -> float | None:
    """Pr(ε < ε_ref), from the Gaussian approximation to two independent binomials.

    None where insertions take a rate past 1, which no binomial does.
    """
    if max(reference, rate) > 1 or not words:
        return None
    variance = (reference * (1 - reference) + rate * (1 - rate)) / words
    if not variance:
        return (1 + reference - rate) / 2  # each rate is 0 or 1
    return math.erfc((rate - reference) / math.sqrt(2 * variance)) / 2


def split_tables(results: SplitResults) -> list[Figures]:
    """One for each system but the reference."""
    counted = results.errors
    header = ["noise", "dB", "ref", "system", "gain", "Pr", "won"]
    header += ["ref WER", "system WER", "WER gain"] * (counted != "all")
    errors = "WER" if counted == "all" else "errors without insertions"
    tables = []
    for name, rows in results.systems.items():
        if name != results.reference:
            several_sets = len({row.set for row in rows if row.noise and not row.room}) > 1
            lines = [
                _label(row, several_sets) + _figures(base, row, counted)
                for base, row in zip(results.systems[results.reference], rows, strict=True)
            ]
            title = (
                f"{name} against {results.reference}: {errors}, relative gain and "
                "Pr(fewer errors), all in %, and the splits won"
            )
            tables.append(Figures(name, title, results.setting, header, lines, labels=2))
    return tables


def _label(row: Row, with_set: bool) -> list[str]:
    noise = f"{row.set} {row.noise}" if with_set and row.noise else row.noise
    if row.room:
        noise = f"room {row.room}"
    return [noise or "clean", "" if row.snr is None else f"{row.snr:g}"]


def _figures(base: Row, row: Row, counted: Errors) -> list[str]:
    def rates(kind: Errors) -> list[str]:
        old, new = base.rate(kind), row.rate(kind)
        return [number(100 * old), number(100 * new), number(gain(old, new), sign="+")]

    chance = probability_better(base.rate(counted), row.rate(counted), sum(row.words))
    won = sum(new < old for old, new in zip(base.errors(counted), row.errors(counted), strict=True))
    figures = [*rates(counted), number(chance and 100 * chance, 2), f"{won}/{len(row.words)}"]
    return figures if counted == "all" else figures + rates("all")


def write_split_results(results: SplitResults, folder: Path) -> None:
    write_stored(folder / "splits.json", results, depth=3)  # one line a row
    with atomic_file(folder / "SPLITS.md") as file:
        file.write("\n\n".join(to_markdown(each.table) for each in split_tables(results)) + "\n")
