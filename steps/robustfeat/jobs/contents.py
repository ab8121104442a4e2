"""Digests of what a folder holds, whether a step or the user wrote it."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from robustfeat.io.text.textfile import read_lines, split_entry

_TABLES = ("wav.scp", "segments", "text", "utt2spk", "spk2utt", "utt2cond", "utt2uniq")


def files_in(folder: Path) -> list[str]:
    return sorted(
        os.path.relpath(os.path.join(parent, name), folder)
        for parent, _, files in os.walk(folder)
        for name in files
    )


def files_digest(folder: Path, names: Iterable[str]) -> str:
    """Covers the names and the bytes of these files."""
    total = hashlib.sha256()
    for name in names:
        total.update(os.fsencode(name) + b"\0")
        with open(folder / name, "rb") as file:
            while block := file.read(1 << 20):
                total.update(block)
    return total.hexdigest()[:32]


def is_data_directory(folder: Path) -> bool:
    return (folder / "wav.scp").exists()


def tables_digest(data: Path) -> str:
    """Covers the tables of a Kaldi data directory that say what its utterances are."""
    return files_digest(data, (name for name in _TABLES if (data / name).is_file()))


def audio_digest(data: Path) -> str:
    """Covers the size and time of each file that wav.scp names, in a command too.

    A corpus can be too large to read at every step.
    """
    total = hashlib.sha256()
    for entry in _audio_entries(data):
        words = [word.strip("'\"|") for word in entry.split()]
        for path in dict.fromkeys([entry, entry.rpartition(":")[0], *words]):
            if os.path.isfile(path):
                status = os.stat(path)
                total.update(b"%d %d\n" % (status.st_size, status.st_mtime_ns))
    return total.hexdigest()[:32]


def has_pipes(data: Path) -> bool:
    """Whether wav.scp runs commands, whose output no digest can foresee."""
    return any(entry.endswith("|") for entry in _audio_entries(data))


def _audio_entries(data: Path) -> Iterator[str]:
    return (split_entry(line)[1] for _, line in read_lines(data / "wav.scp"))
