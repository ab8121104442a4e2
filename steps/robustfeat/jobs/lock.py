"""One run at a time in a folder."""

import fcntl
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5
RENEW_SECONDS = 20.0  # how often the holder of a claim shows that it is alive
STALE_SECONDS = 180.0  # a claim that has not changed for this long belongs to a dead run


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for any other run in `folder`. The lock is freed however its holder ends."""
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / ".lock", "a") as file:
        if _flock(file.fileno(), folder):
            yield
        else:
            with _claimed(folder / ".lock.claim"):
                yield


def _flock(descriptor: int, folder: Path) -> bool:
    """False where the file system has no locks, as on some mounts of Lustre and NFS."""
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            _say_waiting(folder)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError:
        return False
    return True


def _say_waiting(folder: Path) -> None:
    log.info("Waiting for another run that is using %s", folder)


@contextmanager
def _claimed(claim: Path) -> Iterator[None]:
    """A lock without the system's help: a file that only one run can create, and that names it."""
    _take(claim)
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(RENEW_SECONDS):
            with suppress(OSError):
                os.utime(claim)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
        claim.unlink(missing_ok=True)


def _take(claim: Path) -> None:
    """Staleness is timed by our own clock, since the clocks of two nodes may differ."""
    seen, since = None, time.monotonic()
    while True:
        with suppress(FileExistsError), open(claim, "x") as file:
            file.write(f"{os.uname().nodename} {os.getpid()}\n")
            return
        with suppress(FileNotFoundError):  # its holder may finish at any moment
            state = _state(claim)
            if _has_died(state[0]) or (state == seen and time.monotonic() - since > STALE_SECONDS):
                if _state(claim) == state:  # unless another waiting run has just replaced it
                    claim.unlink()
                continue
            if seen is None:
                _say_waiting(claim.parent)
            if state != seen:
                seen, since = state, time.monotonic()
            time.sleep(POLL_SECONDS)


def _state(claim: Path) -> tuple[str, int]:
    return claim.read_text(errors="replace"), claim.stat().st_mtime_ns


def _has_died(holder: str) -> bool:
    """Only a process on this machine can be asked."""
    host, _, pid = holder.strip().rpartition(" ")
    if host == os.uname().nodename and pid.isdecimal():
        try:
            os.kill(int(pid), 0)
        except ProcessLookupError:
            return True
        except PermissionError:  # alive, and another user's
            pass
    return False
