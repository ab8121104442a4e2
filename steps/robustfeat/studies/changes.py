"""A comparison of word error rates, as the table of a study."""

from robustfeat.scoring.averages import gain
from robustfeat.scoring.compare import Change, Comparison
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures


def changes(comparison: Comparison) -> Figures:
    """A row for each pair of systems, and a column for each mean."""
    cells = {
        pair: {_heading(change): _cell(change) for change in found if change.kind != "cell"}
        for pair, found in comparison.changes.items()
    }
    columns = list(dict.fromkeys(column for own in cells.values() for column in own))
    rows = [[pair, *(own.get(column, "-") for column in columns)] for pair, own in cells.items()]
    caption = "Change in errors (%), then in points of WER with a simultaneous 95% interval"
    return Figures("changes", caption, comparison.setting, ["system", *columns], rows)


def _heading(change: Change) -> str:
    return {"average": "average", "set": f"set {change.name}"}.get(change.kind, change.name)


def _cell(change: Change) -> str:
    low, high = (number(points, 1, "+") for points in (change.low, change.high))
    points = f"{number(change.new - change.base, 1, '+')} ({low} to {high})"
    removed = gain(change.new, change.base)
    return points if removed is None else f"{number(-removed, 0, '+')}%: {points}"
