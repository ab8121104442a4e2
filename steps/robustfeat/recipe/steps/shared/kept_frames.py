"""How many frames a system finds reliable, per condition."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import msgspec

from robustfeat.frontend.frontend import Selection
from robustfeat.io.atomic import atomic_file
from robustfeat.noise.conditions import read_conditions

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

    @classmethod
    def total(cls, counts: Iterable["Kept"]) -> "Kept":
        return cls(*map(sum, zip(*map(msgspec.structs.astuple, counts), strict=True)))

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


def set_labels(sets: Sequence[Path]) -> dict[str, str | None]:
    """Each set's place in the summary: the first set, then those in noise at one SNR."""
    labels: dict[str, str | None] = {}
    for data in sets:
        kinds = {(label.snr, label.room) for label in read_conditions(data).values()}
        snr, room = kinds.pop() if len(kinds) == 1 else (None, None)
        labels[data.name] = None if snr is None or room else f"at {snr:g} dB"
    return labels | {data.name: f"in {data.name}" for data in sets[:1]}


def summarise(file: Path, labels: Mapping[str, str | None]) -> str:
    """Write one line for each set beside `file`, and return the share under each label."""
    counts = {name: Kept.read(file.parent / name) for name in labels}
    with atomic_file(file) as out:
        out.writelines(f"{name}: {kept}\n" for name, kept in counts.items())
    groups: dict[str, list[Kept]] = {}
    for name, label in labels.items():
        if label:
            groups.setdefault(label, []).append(counts[name])
    return ", ".join(f"{_share(group)} {label}" for label, group in groups.items())


def _share(counts: Sequence[Kept]) -> str:
    return f"{sum(c.kept for c in counts) / max(1, sum(c.frames for c in counts)):.0%}"
