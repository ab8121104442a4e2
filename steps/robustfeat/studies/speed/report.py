"""The benchmark's table."""

import platform
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustfeat.jobs.local import usable_cores
from robustfeat.studies.speed.material import Material
from robustfeat.studies.speed.timing import Cost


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
        f"{_processor()}, {usable_cores()} cores, load average {load:.1f} at the start. "
        f"Python {platform.python_version()}, NumPy {np.__version__}.\n"
        f"{material.seconds / 3600:.3g} h of {source} at {material.rate} Hz, in {count:,} "
        f"utterances of {material.seconds / count:.1f} s on average. Best of {repeats}."
    )


def table(rows: Sequence[Row]) -> str:
    """In Markdown, with columns that also line up in a terminal."""
    heads = ["ours", "CPU", "wall", "peak MB", "peer", "CPU", "wall", "peak MB", "ratio", "target"]
    lines = [heads, *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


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


def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.machine()
