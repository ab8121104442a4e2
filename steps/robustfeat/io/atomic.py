"""Outputs that appear whole or not at all: written beside their place, then renamed."""

import errno
import os
import re
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from robustfeat.errors import UserError

_HOST = f"{zlib.crc32(os.fsencode(os.uname().nodename)):08x}"
_BUFFER_BYTES = 1 << 17  # a system call for each short utterance adds half to the cost of writing
_ABANDONED_SECONDS = 24 * 3600  # the only test there is for a writer on another machine


@contextmanager
def atomic_file(path: str | Path, mode: str = "w") -> Iterator[IO[Any]]:
    """Open a file ("w" for UTF-8 text, or "wb") that replaces `path` if the block succeeds."""
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if is_device(path):
        with _naming_a_full_disk(path), open(path, mode, **text) as stream:
            yield stream
        return
    target = Path(os.path.realpath(path) if os.path.islink(path) else path)
    if target.is_dir():
        raise UserError(f"{path} is a directory.\nGive the name of a file to write.")
    staging = _staging_path(target)
    try:
        with _naming_a_full_disk(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            with open(staging, mode, _BUFFER_BYTES, **text) as stream:
                yield stream
            with suppress(FileNotFoundError):
                shutil.copymode(target, staging)
            os.replace(staging, target)
    except BaseException as error:
        with suppress(OSError):
            staging.unlink()
        if isinstance(error, OSError) and error.filename == str(staging):
            error.filename = str(path)
        raise


@contextmanager
def atomic_dir(path: str | Path) -> Iterator[Path]:
    """Yield an empty directory that replaces `path` if the block succeeds.

    Entries of *.scp files that point into it are changed to point into `path`.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_dir():
        raise UserError(f"{path} is a file.\nGive the name of a directory to write.")
    staging = _staging_path(target)
    previous = staging.with_suffix(".old")
    try:
        with _naming_a_full_disk(path):
            clear_leftovers(target)
            staging.mkdir(parents=True)
            yield staging
            for scp in list(staging.rglob("*.scp")):
                _repoint(scp, staging.name, target.name)
            with suppress(FileNotFoundError):
                target.rename(previous)
            staging.rename(target)
    finally:
        if previous.exists():
            if target.exists():
                previous.rename(staging)  # so that a half-deleted .old is never restored
            else:
                previous.rename(target)
        shutil.rmtree(staging, ignore_errors=True)


def clear_leftovers(path: str | Path) -> None:
    """Remove what killed writers of `path` left beside it. This lists the parent directory."""
    target = Path(os.path.realpath(path))
    ours = re.compile(re.escape(_stem(target)) + r"\.([0-9a-f]{8})-(\d+)-[0-9a-f]{8}\.(tmp|old)")
    try:
        names = os.listdir(target.parent)
    except OSError:
        return
    for match in filter(None, map(ours.fullmatch, names)):
        leftover = target.with_name(match[0])
        with suppress(OSError):  # another run may be clearing it too
            if not _abandoned(leftover, match[1], int(match[2])):
                continue
            if match[3] == "old" and not target.exists():  # killed between the two renames
                leftover.rename(target)
            elif leftover.is_dir():
                shutil.rmtree(leftover)
            else:
                leftover.unlink()


def is_device(path: str | Path) -> bool:
    """Whether `path` is something like /dev/null or a named pipe, which must not be replaced."""
    if os.fspath(path).startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _stem(target: Path) -> str:
    """The start of a staging name, short enough to leave room within the limit of 255 bytes."""
    name = os.fsencode(target.name)
    return f".{target.name}" if len(name) <= 200 else f".{target.name[:40]}{zlib.crc32(name):x}"


def _staging_path(target: Path) -> Path:
    return target.with_name(f"{_stem(target)}.{_HOST}-{os.getpid()}-{os.urandom(4).hex()}.tmp")


def _abandoned(leftover: Path, host: str, pid: int) -> bool:
    if host == _HOST:
        try:
            os.kill(pid, 0)
        except ProcessLookupError:
            return True
        return False
    return time.time() - leftover.stat().st_mtime > _ABANDONED_SECONDS


def _repoint(scp: Path, old: str, new: str) -> None:
    if scp.is_file() and os.fsencode(old) in (content := scp.read_bytes()):
        scp.write_bytes(content.replace(os.fsencode(old), os.fsencode(new)))


@contextmanager
def _naming_a_full_disk(path: str | Path) -> Iterator[None]:
    """A failed write() does not say which file it was for."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise UserError(
            f"{path}: cannot be written: {error.strerror}.\n"
            "Free some space and run the command again. Earlier outputs are as they were."
        ) from None
