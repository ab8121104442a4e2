"""The benchmark's table."""

import platform
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustfeat.studies.figures import Figures
from robustfeat.studies.speed.material import Material
from robustfeat.studies.speed.timing import Cost

_COLUMNS = ["ours", "CPU", "wall", "peak MB", "peer", "its CPU", "its wall", "its MB", "ratio"]


class Row(NamedTuple):
    what: str
    cost: Cost
    seconds: float | None = None  # of audio. With None, times are shown and not speeds
    peer: str = ""
    peer_cost: Cost | None = None
    ratio: float | None = None
    target: str = ""


def at_least(value: float | None, target: float | None) -> str:
    if target is None:
        return ""
    verdict = "not judged" if value is None else "met" if value >= target else "MISSED"
    return f"≥ {target:g}: {verdict}"


def at_most(value: float, target: float, unit: str) -> str:
    return f"≤ {target:g} {unit}: {'met' if value <= target else 'MISSED'}"


def describe(material: Material, source: str, repeats: int, load: float) -> str:
    count = len(material.clips)
    return (
        f"{material.seconds / 3600:.3g} h of {source} at {material.rate} Hz, in {count:,} "
        f"utterances of {material.seconds / count:.1f} s on average; best of {repeats}; load "
        f"average {load:.1f} at the start; Python {platform.python_version()}, "
        f"NumPy {np.__version__}"
    )


def table(rows: Sequence[Row], rate: int, setting: str) -> Figures:
    caption = "Speed on one core, in multiples of real time. A row is a whole process, unless it "
    caption += "says 'beside': then it is a call in Python"
    return Figures(f"{rate}-hz", caption, setting, [*_COLUMNS, "target"], [*map(_cells, rows)])


def _cells(row: Row) -> list[str]:
    def costs(cost: Cost | None) -> list[str]:
        if cost is None:
            return ["absent" if row.peer else "", "", ""]
        times = [_time(seconds, row.seconds) for seconds in (cost.cpu, cost.wall)]
        return [*times, f"{cost.peak / 1e6:.0f}" if cost.peak else ""]

    ratio = "" if row.ratio is None else _ratio(row.ratio)
    return [row.what, *costs(row.cost), row.peer, *costs(row.peer_cost), ratio, row.target]


def _ratio(ratio: float) -> str:
    """Below 1 it has three digits too, so that a slow system does not come out as 0.00."""
    return f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2f}" if ratio >= 1 else f"{ratio:#.3g}"


def _time(seconds: float, audio: float | None) -> str:
    if audio is None:
        return f"{seconds:.2f} s"
    speed = float(f"{audio / max(seconds, 1e-6):.3g}")
    return f"{speed:,.0f}×" if speed >= 10 else f"{speed:g}×"
