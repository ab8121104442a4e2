"""Fill the marked places in the manual's pages from the files of figures.

A place runs from one of these marks to `<!-- end -->`:

    <!-- table SOURCE; rows: A | B; columns: C | D -->    with the commands that measured it
    <!-- excerpt SOURCE; rows: A | B; columns: C | D -->  without them
    <!-- figure SOURCE; rows: A; columns: C -->           one figure, inside a sentence

SOURCE is FILE/TABLE, for a table of docs/results/FILE.json, or FILE alone for its table `wer`.
Without `rows` or `columns`, all are taken. Each may be written `SOURCE:NAME as HEADING`, to take it
from another table, or to show it under another heading.
"""

import re
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError, suggest
from robustfeat.scoring.table import markdown_text
from robustfeat.studies.figures import Figures, read_figures

_PLACE = re.compile(
    r"(?P<code>^ *```.*?^ *```)"  # in which a mark is only an example
    r"|(?P<mark><!-- (?P<kind>table|excerpt|figure)\s(?P<request>.*?)-->)"
    r"(?P<old>(?:(?!<!--).)*<!-- end -->)?",
    re.DOTALL | re.MULTILINE,
)
_CHOICE = re.compile(r"(?:(?P<source>[\w/-]+):)?(?P<name>.+?)(?: as (?P<heading>.+))?")


def pages(root: Path) -> list[Path]:
    return [*root.glob("README.md"), *sorted(root.glob("docs/**/*.md"))]


def filled(page: Path, folder: Path) -> str:
    """The page's text, with the figures that the files in `folder` have now."""
    text = page.read_text(encoding="utf-8")

    def fill(place: re.Match[str]) -> str:
        if place["code"]:
            return place[0]
        try:
            if not place["old"]:
                raise UserError("this mark has no <!-- end --> after it.")
            return f"{place['mark']}{_content(place['kind'], place['request'], folder)}<!-- end -->"
        except UserError as error:
            line = text.count("\n", 0, place.start()) + 1
            raise UserError(f"{page}:{line}: {error}") from None

    return _PLACE.sub(fill, text)


class _Source:
    """The tables of one name in one file, as one table."""

    def __init__(self, source: str, folder: Path) -> None:
        stem, _, name = source.partition("/")
        _require(stem, [file.stem for file in folder.glob("*.json")], f"file in {folder}")
        tables = read_figures(folder / f"{stem}.json")
        _require(name := name or "wer", [each.name for each in tables], "table")
        parts = [each for each in tables if each.name == name]
        self.labels = parts[0].columns[: parts[0].labels]
        self.columns = list(dict.fromkeys(c for p in parts for c in p.columns[p.labels :]))
        self.rows = {
            part.key(row): (part, dict(zip(part.columns, row, strict=True)))
            for part in parts
            for row in part.rows
        }


class _Choice(NamedTuple):
    source: _Source | None
    name: str
    heading: str | None


def _content(kind: str, request: str, folder: Path) -> str:
    source, *parts = (part.strip() for part in " ".join(request.split()).split(";"))
    main = _Source(source, folder)
    chosen = {
        "rows": [_Choice(None, name, None) for name in main.rows],
        "columns": [_Choice(None, name, None) for name in main.columns],
    }
    for axis, _, entries in (part.partition(":") for part in parts):
        _require(axis, list(chosen), "part of a mark")
        chosen[axis] = [_choice(entry.strip(), folder) for entry in entries.split("|")]
    rows, columns = chosen.values()
    for column in columns:
        sources = [column.source] if column.source else [row.source or main for row in rows]
        _require(column.name, [name for each in sources for name in each.columns], "column")

    lines, used = [], list[Figures]()
    for row in rows:
        own = row.source or main
        _require(row.name, list(own.rows), "row")
        labels = [markdown_text(own.rows[row.name][1][label]) for label in own.labels]
        cells = [row.heading, *[""] * (len(labels) - 1)] if row.heading else labels
        for column in columns:
            part, values = (column.source or own).rows.get(row.name, (None, {}))
            cells.append(markdown_text(values.get(column.name, "")))
            used += [part] if part and cells[-1] else []
        lines.append(cells)
    if kind == "figure":
        if len(used) != 1:
            raise UserError(f"a figure is one measured cell, and this mark has {len(used)}.")
        return lines[0][-1]
    header = [*main.labels, *(column.heading or markdown_text(column.name) for column in columns)]
    rule = ["---"] * len(main.labels) + ["--:"] * len(columns)
    table = "".join(f"| {' | '.join(line)} |\n" for line in (header, rule, *lines))
    return f"\n{table}\n{_origins(used)}\n" if kind == "table" else f"\n{table}"


def _choice(entry: str, folder: Path) -> _Choice:
    if not (found := _CHOICE.fullmatch(entry)):
        raise UserError("a row or a column of this mark has no name.")
    source = _Source(found["source"], folder) if found["source"] else None
    return _Choice(source, found["name"], found["heading"])


def _origins(used: list[Figures]) -> str:
    sentences = []
    for origin in dict.fromkeys(part.origin for part in used):
        commands = dict.fromkeys(f"`{part.command}`" for part in used if part.origin == origin)
        sentences.append(f"Measured with {origin}: {'; '.join(commands)}.")
    return " ".join(sentences)


def _require(name: str, known: list[str], what: str) -> None:
    if name not in known:
        raise UserError(f"there is no {what} '{name}'. {suggest(name, set(known))}")
