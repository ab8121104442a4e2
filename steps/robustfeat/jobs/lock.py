"""One run at a time in a folder."""

import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from robustfeat.errors import UserError

log = logging.getLogger(__name__)

FOLDER_VARIABLE = "ROBUSTFEAT_LOCK_DIR"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for any other run in `folder`. The lock is freed however its holder ends."""
    import filelock

    folder.mkdir(parents=True, exist_ok=True)
    # A soft lock would wait forever for an empty lock file, or for a dead run on another node.
    lock = filelock.FileLock(_lock_file(folder), fallback_to_soft=False)
    try:
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            log.info("Waiting for another run that is using %s", folder)
            lock.acquire()
    except OSError as error:
        if error.filename:  # it is the file that cannot be opened
            raise
        raise UserError(
            f"cannot lock {lock.lock_file}: {error.strerror}.\nIf its file system has no locks "
            f"(flock), set {FOLDER_VARIABLE} to a folder on one that has, such as a local disk."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _lock_file(folder: Path) -> Path:
    if elsewhere := os.environ.get(FOLDER_VARIABLE):
        return Path(elsewhere, f"{hashlib.sha256(bytes(folder.resolve())).hexdigest()}.lock")
    return folder / ".lock"
