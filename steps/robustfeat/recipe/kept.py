"""How many frames a system finds reliable, per condition."""

from collections.abc import Sequence
from pathlib import Path

import msgspec

from robustfeat.corpora.plan import DataSet
from robustfeat.frontend.frontend import Selection
from robustfeat.io.atomic import atomic_file

_FILE = "kept.json"


class Kept(msgspec.Struct):
    frames: int = 0
    kept: int = 0
    utterances: int = 0
    fell_back: int = 0

    def add(self, selection: Selection) -> None:
        self.frames += len(selection.keep)
        self.kept += int(selection.keep.sum())
        self.utterances += 1
        self.fell_back += selection.fell_back

    def save(self, folder: Path) -> None:
        (folder / _FILE).write_bytes(msgspec.json.encode(self))

    @classmethod
    def read(cls, folder: Path) -> "Kept":
        return msgspec.json.decode((folder / _FILE).read_bytes(), type=cls)

    def __str__(self) -> str:
        return (
            f"{_share([self])} of {self.frames} frames kept; {self.fell_back} of "
            f"{self.utterances} utterances had too few and fell back to all"
        )


def summarise(file: Path, names: Sequence[str], tests: Sequence[DataSet]) -> str:
    """Write one line for each set beside `file`, and return the shares per SNR."""
    counts = {name: Kept.read(file.parent / name) for name in names}
    with atomic_file(file) as out:
        out.writelines(f"{name}: {kept}\n" for name, kept in counts.items())
    by_snr = {"in training": [counts[names[0]]]}
    for test in tests:
        if test.snr is not None and not test.room:
            by_snr.setdefault(f"at {test.snr:g} dB", []).append(counts[test.name])
    return ", ".join(f"{_share(group)} {label}" for label, group in by_snr.items())


def _share(counts: Sequence[Kept]) -> str:
    return f"{sum(c.kept for c in counts) / max(1, sum(c.frames for c in counts)):.0%}"
