"""The tables that every study gives, and the file that keeps them.

A file's tables of one name make one table between them. Each part has its own command, version
and machine, so some rows can be measured again while the rest keep their origin.
"""

import platform
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

import robustfeat
from robustfeat.errors import UserError
from robustfeat.io.overwrite import check_file
from robustfeat.jobs.runners.local import usable_cores
from robustfeat.scoring.stored import read_stored, write_stored
from robustfeat.scoring.table import Table, to_text

FORMAT = 1


class Figures(Struct, frozen=True):
    """One table. Its cells are text, as it is printed."""

    name: str  # by which a page of the manual asks for it
    caption: str
    setting: str  # what it was measured on
    columns: list[str]
    rows: list[list[str]]
    labels: int = 1  # how many of the first columns name a row
    command: str = ""
    version: str = ""
    machine: str = ""  # empty where it is not known

    def __post_init__(self) -> None:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError(f"a row of '{self.name}' does not have one cell for each column")

    def key(self, row: list[str]) -> str:
        return ", ".join(filter(None, row[: self.labels]))

    @property
    def origin(self) -> str:
        return f"robustfeat {self.version}" + f", on {self.machine}" * bool(self.machine)

    @property
    def table(self) -> Table:
        return Table(self.caption, self.setting, self.columns, self.rows, labels=self.labels)


class _File(Struct, frozen=True):
    format: int
    tables: list[Figures]


def read_figures(path: Path) -> list[Figures]:
    return read_stored(path, _File, FORMAT, "figures").tables


def report(study: Iterable[Figures], command: str, file: Path | None, overwrite: bool) -> None:
    """Print each table as the study gives it, and add it to `file`.

    The file is checked first, so that one of another kind is refused before hours are spent.
    """
    if file:
        check_file(file, "a file of figures that this release reads", _saved, overwrite)
    for figures in study:
        if not figures.command:
            figures = replace(figures, command=command, version=robustfeat.__version__)
            figures = replace(figures, machine=this_machine())
        setting = "; ".join(filter(None, [figures.setting, figures.origin]))
        print("\n" + to_text(replace(figures, setting=setting).table), flush=True)
        if file:
            tables = [_without(figures, older) for older in _saved(file)] + [figures]
            write_stored(file, _File(FORMAT, [t for t in tables if t.rows]), depth=4)


def _saved(file: Path) -> list[Figures]:
    try:
        return read_figures(file) if file.is_file() else []
    except UserError:
        return []


def _without(new: Figures, older: Figures) -> Figures:
    keys = set(map(new.key, new.rows)) if older.name == new.name else set()
    return replace(older, rows=[row for row in older.rows if older.key(row) not in keys])


def this_machine() -> str:
    processor = platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    cores = usable_cores()
    return f"{processor} with {cores} {'core' if cores == 1 else 'cores'}"
