"""The way back from an enhanced data directory."""

import os
from pathlib import Path

ORIGINAL = "original"  # a file with the path of the directory that this one was made from


def original_of(data: Path) -> Path | None:
    """The data directory that this one is an enhanced copy of."""
    file = data / ORIGINAL
    return Path(os.fsdecode(file.read_bytes().removesuffix(b"\n"))) if file.is_file() else None
