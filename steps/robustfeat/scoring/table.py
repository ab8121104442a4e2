"""A table of text, and its forms for a terminal, Markdown, LaTeX and CSV."""

import csv
import enum
import io
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import groupby

LOG_WIDTH = 100  # columns, where the output is not a terminal


class Mark(enum.Enum):
    """What sets an entry apart in its column. The values head the CSV's columns that list them."""

    BEST = "best"
    TIED = "not significantly worse"


@dataclass(frozen=True)
class Table:
    title: str
    setting: str  # corpus, engine, back end and training
    header: list[str]
    rows: list[list[str]]
    groups: list[str] | None = None  # a heading over each column; equal neighbours share it
    labels: int = 1  # how many of the first columns are names and not numbers
    marks: Mapping[tuple[int, int], Mark] = field(default_factory=dict)  # by (row, column)

    @property
    def flat_header(self) -> list[str]:
        """Each column's name after its group's, for a form with one line of headings."""
        groups = self.groups or [""] * len(self.header)
        return [f"{group} {name}".strip() for group, name in zip(groups, self.header, strict=True)]

    def written(self, escape: Callable[[str], str], forms: Mapping[Mark, str]) -> list[list[str]]:
        """The rows in some markup. `forms` has a %s where a marked entry goes."""
        rows = [[escape(entry) for entry in row] for row in self.rows]
        for (row, column), mark in self.marks.items():
            rows[row][column] = forms[mark] % rows[row][column]
        return rows

    @property
    def spans(self) -> list[tuple[str, list[int]]]:
        """Each group's heading and its columns."""
        groups = self.groups or [""] * len(self.header)
        runs = groupby(range(len(groups)), key=groups.__getitem__)
        return [(heading, list(columns)) for heading, columns in runs]


def number(value: float | None, digits: int = 1, sign: str = "") -> str:
    return "-" if value is None else f"{round(value, digits) + 0.0:{sign}.{digits}f}"


def printable(text: str) -> str:
    """Replace the control characters, which neither XML nor LaTeX can hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ufffe\uffff]", "\ufffd", text)


def to_text(table: Table, width: int | None = None) -> str:
    """Plain lines. Columns that do not fit in `width` continue in a block below."""
    if width is None:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else LOG_WIDTH
    labels = _strip(table, "", list(range(table.labels)))
    strips = []
    for heading, columns in table.spans:
        columns = [column for column in columns if column >= table.labels]
        whole = _strip(table, heading, columns)
        if table.groups and len(labels[0]) + len(" | ") + len(whole[0]) <= width:
            strips += [whole] if columns else []
        else:
            strips += [_strip(table, heading, [column]) for column in columns]
    gap, joint = (" | ", "-+-") if table.groups else ("  ", "--")
    blocks = [[labels]]
    for strip in strips:
        used = sum(len(other[0]) + len(gap) for other in blocks[-1])
        if len(blocks[-1]) > 1 and used + len(strip[0]) > width:
            blocks.append([labels])
        blocks[-1].append(strip)
    texts = []
    for block in blocks:
        headings, header, *rows = (gap.join(row).rstrip() for row in zip(*block, strict=True))
        rule = joint.join("-" * len(strip[0]) for strip in block)
        texts.append("\n".join([*[headings] * bool(headings.strip(" |")), header, rule, *rows]))
    title = [*textwrap.wrap(table.title, width), *textwrap.wrap(f"({table.setting})", width)]
    return "\n".join(map(printable, title)) + "\n" + "\n\n".join(texts)


def _strip(table: Table, heading: str, columns: list[int]) -> list[str]:
    """Some columns side by side under a heading, as lines of one length."""
    rows = [table.header, *table.rows]
    formats = {
        c: f"{'<' if c < table.labels else '>'}{max(len(row[c]) for row in rows)}" for c in columns
    }
    lines = [" ".join(format(row[c], formats[c]) for c in columns) for row in rows]
    width = max(len(heading), len(lines[0]))
    return [printable(line) for line in (heading.ljust(width), *(x.rjust(width) for x in lines))]


def markdown_text(text: str) -> str:
    # An underscore inside a word is not emphasis, and test directories' names are full of them.
    special = r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", printable(text))


def to_markdown(table: Table) -> str:
    header = [markdown_text(name) for name in table.flat_header]
    rule = ["---" if column < table.labels else "--:" for column in range(len(header))]
    rows = table.written(markdown_text, {Mark.BEST: "**%s**", Mark.TIED: "*%s*"})
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join([markdown_text(f"{table.title} ({table.setting})"), "", *lines])


def not_a_formula(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe precedes it."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def to_csv(table: Table) -> str:
    """The numbers stay bare, so each row ends with the names of its marked columns."""
    header, text = table.flat_header, io.StringIO()
    rows = [[*header, *(f"{mark.value} in" for mark in Mark), "setting"]]
    for index, row in enumerate(table.rows):
        marked = (
            "; ".join(name for c, name in enumerate(header) if table.marks.get((index, c)) is mark)
            for mark in Mark
        )
        rows.append([*row, *marked, table.setting])
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([not_a_formula(printable(entry)) for entry in row] for row in rows)
    return text.getvalue()


_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # \\ would take these as options
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def _latex_text(text: str) -> str:
    text = printable(text).replace("\ufffd", "?").translate(_LATEX)
    text = re.sub("-(?=-)", "-{}", text)  # two hyphens would become a dash
    return re.sub(r"(?<=\d)\.\.(?=\d)", "--", re.sub(r"(?<![\w-])-(?=\d)", "$-$", text))


def to_latex(table: Table) -> str:
    """A float that needs the booktabs package."""
    body = table.written(_latex_text, {Mark.BEST: r"\textbf{%s}", Mark.TIED: r"\textit{%s}"})
    header, *rows = (" & ".join(r) + r" \\" for r in (map(_latex_text, table.header), *body))
    headings = []
    if table.groups:
        spans = table.spans
        names = (rf"\multicolumn{{{len(cols)}}}{{c}}{{{_latex_text(n)}}}" for n, cols in spans)
        rules = (rf"\cmidrule(lr){{{cols[0] + 1}-{cols[-1] + 1}}}" for n, cols in spans if n)
        headings = [" & ".join(names) + r" \\", " ".join(rules)]
    alignment = "l" * table.labels + "r" * (len(table.header) - table.labels)
    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{_latex_text(f'{table.title} ({table.setting})')}.}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        *(r"\toprule", *headings, header, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"
