"""The changes between two tables of features, as text."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from robustfeat.io.text.textfile import list_ids
from robustfeat.scoring.features.compare_features import FeatureChanges
from robustfeat.scoring.table import Table, to_text

_SHOWN = 10  # rows of a table, and ids of a list


def as_text(changes: FeatureChanges, everything: bool = False) -> str:
    """The largest changes come first, and only the first few are listed unless `everything`."""
    limit = sys.maxsize if everything else _SHOWN
    tables = [_dimensions(changes), _utterances(changes)] if changes.utterances else []
    parts = []
    for table in tables:
        left_out = len(table.rows) - limit
        more = f"\n... and {left_out} more; --all lists them." if left_out > 0 else ""
        parts.append(to_text(replace(table, rows=table.rows[:limit]), width=sys.maxsize) + more)
    return "\n\n".join([*parts, "\n".join(_verdict(changes, limit))])


def _dimensions(changes: FeatureChanges) -> Table:
    ordered = sorted(changes.dimensions.items(), key=lambda item: (-item[1].largest, item[0]))
    header = ["dimension", "utterances", "values", "largest change", "in utterance"]
    rows = [
        [str(index), str(moved.utterances), str(moved.values), _size(moved.largest), moved.utt]
        for index, moved in ordered
    ]
    return Table("Dimensions that moved", "counted from 0", header, rows)


def _utterances(changes: FeatureChanges) -> Table:
    header = ["utterance", "frames", "dimensions", "largest change", "at frame", "in dimension"]
    rows = [
        [utt, str(frames), _ranges(dimensions), _size(largest), str(frame), str(dimension)]
        for utt, frames, dimensions, largest, frame, dimension in sorted(
            changes.utterances, key=lambda moved: -moved.largest
        )
    ]
    return Table("Utterances that moved", "frames are counted from 0", header, rows)


def _verdict(changes: FeatureChanges, limit: int) -> Iterator[str]:
    absolute, relative = changes.tolerance
    tolerance = f"the tolerance of {absolute:g}" + f" + {relative:g} x |base|" * bool(relative)
    if not changes.differ:
        yield (
            f"PASS: all {changes.compared} utterances are within {tolerance}. "
            f"The largest change is {_size(changes.largest)}."
        )
        return
    yield "REGRESSION: the features differ."
    if changes.utterances:
        yield (
            f"  {len(changes.utterances)} of {changes.compared} utterances moved beyond "
            f"{tolerance}, in dimensions {_ranges(sorted(changes.dimensions))}."
        )
    shapes = [
        f"{utt} ({' -> '.join('x'.join(map(str, shape)) for shape in pair)})"
        for utt, pair in changes.reshaped.items()
    ]
    for what, ids in (
        ("Another shape", shapes),
        ("Only in BASE", changes.only_in_base),
        ("Only in NEW", changes.only_in_new),
    ):
        if ids:
            yield f"  {what}: {list_ids(ids, limit)}."


def _size(change: float) -> str:
    return "not finite" if change == float("inf") else f"{change:.3g}"


def _ranges(numbers: Sequence[int]) -> str:
    """Ascending numbers as in `0-3,7`, the form that Kaldi's select-feats takes."""
    groups = groupby(enumerate(numbers), key=lambda item: item[1] - item[0])
    runs = [[number for _, number in run] for _, run in groups]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
