"""A comparison as text, Markdown and JUnit XML."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from robustfeat.io.overwrite import head
from robustfeat.io.text.textfile import list_ids
from robustfeat.scoring.bootstrap import P_STEPS
from robustfeat.scoring.compare import Change, Comparison
from robustfeat.scoring.table import Table, markdown_text, number, printable, to_markdown, to_text


def is_report(file: Path) -> object:
    """Whether a file starts as the Markdown and the XML below do."""
    markdown = rb"# Comparison\n\n\*\*(PASS|REGRESSION|Cannot compare):"
    return re.match(markdown + rb'|<\?xml .*\n<testsuites name="robustfeat compare"', head(file))


def as_text(comparison: Comparison, all_cells: bool) -> str:
    """Cells are listed only where they changed, unless `all_cells`."""
    parts = []
    for system, changes in comparison.changes.items():
        shown = [c for c in changes if all_cells or c.kind != "cell" or c.verdict]
        if all_cells or not _unchanged(changes):
            parts.append(to_text(_table(comparison, system, shown)))
        else:
            parts.append(f"{system}: unchanged, at {changes[0].new:.2f}% ({comparison.setting})")
    return "\n\n".join([*parts, "\n".join([*_notes(comparison), *_verdict(comparison)])])


def as_markdown(comparison: Comparison) -> str:
    verdict, *details = map(markdown_text, _verdict(comparison))
    parts = ["# Comparison", f"**{verdict}**", "\n".join(f"- {line.strip()}" for line in details)]
    parts += map(markdown_text, _notes(comparison))
    for system, changes in comparison.changes.items():
        means = [change for change in changes if change.kind != "cell"]
        cells = [change for change in changes if change.kind == "cell"]
        parts += [f"## {markdown_text(system)}", to_markdown(_table(comparison, system, means))]
        parts += ["<details><summary>Every cell</summary>"]
        parts += [to_markdown(_table(comparison, system, cells)), "</details>"]
    return "\n\n".join(filter(None, parts)) + "\n"


def as_junit(comparison: Comparison) -> str:
    """A suite for each system, and a test case for each interval."""
    root = ElementTree.Element("testsuites", name="robustfeat compare")
    for system, changes in comparison.changes.items():
        failures = sum(change.verdict == "worse" for change in changes)
        suite = _add(root, "testsuite", name=system, tests=len(changes), failures=failures)
        properties = _add(suite, "properties")
        _add(properties, "property", name="setting", value=comparison.setting)
        _add(properties, "property", name="tolerance", value=comparison.tolerance)
        _add(properties, "property", name="retraining", value=comparison.retraining.get(system, ""))
        for change in changes:
            case = _add(suite, "testcase", classname=system, name=_label(change))
            base, new, delta, interval, p = _figures(change)
            summary = f"WER {base} -> {new}: {delta} points, 95% interval {interval}, p {p}"
            if change.verdict == "worse":
                _add(case, "failure", message=summary)
            _add(case, "system-out").text = summary
    return _serialise(root)


def refusal_as_markdown(reason: str) -> str:
    return f"# Comparison\n\n**Cannot compare:** {markdown_text(' '.join(reason.split()))}\n"


def refusal_as_junit(reason: str) -> str:
    root = ElementTree.Element("testsuites", name="robustfeat compare")
    suite = _add(root, "testsuite", name="compare", tests=1, failures=0, errors=1)
    case = _add(suite, "testcase", classname="compare", name="the runs are comparable")
    _add(case, "error", message=" ".join(reason.split()))
    return _serialise(root)


def _add(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    texts = {key: printable(str(value)) for key, value in attributes.items()}
    return ElementTree.SubElement(parent, tag, texts)


def _serialise(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True).decode() + "\n"


def _unchanged(changes: Sequence[Change]) -> bool:
    return all(change.low == change.high == 0 for change in changes)


def _label(change: Change) -> str:
    return change.name if change.kind in ("cell", "mean") else f"{change.kind} {change.name}"


def _figures(change: Change) -> list[str]:
    low, high, delta = (
        number(value, 2, "+") for value in (change.low, change.high, change.new - change.base)
    )
    p = "<" * (change.p <= 1 / P_STEPS) + number(change.p, 3)
    return [number(change.base, 2), number(change.new, 2), delta, f"[{low}, {high}]", p]


def _table(comparison: Comparison, system: str, changes: Sequence[Change]) -> Table:
    return Table(
        f"{system}: change in WER (%), with simultaneous 95% intervals",
        comparison.setting,
        ["", "base", "new", "change", "interval", "p", "verdict"],
        [[_label(c), *_figures(c), c.verdict.replace("worse", "WORSE")] for c in changes],
    )


def _notes(comparison: Comparison) -> list[str]:
    """The systems are named only where retraining was not treated alike for all."""
    systems: dict[str, list[str]] = {}
    for system, explanation in comparison.retraining.items():
        systems.setdefault(explanation, []).append(system)
    if len(systems) == 1:
        return [*comparison.notes, *systems]
    named = (f"{', '.join(names)}: {explanation}" for explanation, names in systems.items())
    return [*comparison.notes, *map(printable, named)]


def _verdict(comparison: Comparison) -> list[str]:
    beyond = f"beyond the tolerance of {comparison.tolerance:g} points of WER"
    if not comparison.regressions:
        return [f"PASS: nothing is significantly worse {beyond}."]
    return [f"REGRESSION: significantly worse {beyond}:"] + [
        f"  {system}: {list_ids([_label(change) for change in changes], 4)}"
        for system, changes in comparison.regressions.items()
    ]
