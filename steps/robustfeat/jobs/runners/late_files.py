"""Files that a job wrote on another node, which a network file system may show only later."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

DELAY_SECONDS = 70.0  # by default, NFS remembers for up to 60 s that a file was not there
_POLL_SECONDS = 0.2


def wait_for_files(paths: Iterable[Path]) -> list[Path]:
    """Wait for files that finished jobs have written. Returns those that never appeared."""
    deadline = time.monotonic() + DELAY_SECONDS
    missing = list(paths)
    while (missing := [path for path in missing if not path.exists()]) and (
        time.monotonic() < deadline
    ):
        for folder in {path.parent for path in missing}:
            refresh(folder)
        time.sleep(_POLL_SECONDS)
    return missing


def refresh(folder: Path) -> None:
    """Opening a folder makes NFS ask the server whether it has changed."""
    with suppress(OSError):
        os.listdir(next(each for each in (folder, *folder.parents, Path()) if each.exists()))
