"""Sharing a large data directory among jobs."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from robustfeat.io.datadir import DataDir

_FEWEST_UTTERANCES = 100  # in a share; fewer would not pay for the joining


class Share(NamedTuple):
    folder: Path
    part: DataDir | None = None  # None: all of it, which the job itself reads

    def read(self) -> DataDir:
        return self.part or DataDir.read(self.folder)

    @property
    def utterances(self) -> list[str] | None:
        return self.part.utterances if self.part else None


def share_out(sets: Sequence[Path], nj: int, by_speaker: bool = False) -> dict[Path, list[Share]]:
    """Enough shares that none is much more than one job's part of all the utterances.

    The largest sets come first, so that the jobs end at about the same time.
    """
    sizes = {data: count_utterances(data) for data in sets}
    size = max(_FEWEST_UTTERANCES, sum(sizes.values()) / nj)
    shares = {}
    for data in sorted(sets, key=sizes.__getitem__, reverse=True):
        count = round(sizes[data] / size)
        parts = DataDir.read(data).split(count, by_speaker) if count > 1 else []
        shares[data] = [Share(data, part) for part in parts] or [Share(data)]
    return shares


def count_utterances(data: Path) -> int:
    """Quickly, so blank lines count too."""
    return count_lines(data / ("segments" if (data / "segments").exists() else "wav.scp"))


def count_lines(path: Path) -> int:
    with open(path, "rb") as file:
        return sum(1 for _ in file)
