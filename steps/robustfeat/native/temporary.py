"""A last place for caches, where neither the package's folder nor the home can be written to."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path


def private_folder(*, create: bool) -> Path | None:
    """A lasting folder among the temporary files. None, unless only this user can write to it."""
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"robustfeat-{os.getuid()}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        private = status.st_uid == os.getuid() and not status.st_mode & 0o022
        if private and stat.S_ISDIR(status.st_mode):
            return folder
    return None
