"""The `.stamp` in each output folder: what it was made from, and what was written.

An output is reused when its stamp matches what would be asked for now, and its files are still
the ones that were written. Later steps depend on the content, not on how it came about, so an
output that is made again with the same bytes costs nothing downstream. One that depends on
something unseen is made again every time.
"""

import hashlib
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import msgspec

from robustfeat.io.atomic import atomic_file
from robustfeat.jobs import contents

FORMAT = 1
STAMP = ".stamp"


class Output(NamedTuple):
    path: Path  # a folder
    inputs: object  # its settings
    maker: object = None  # the code or engine that makes it
    sources: Sequence[Path] = ()  # the folders that it is made from
    step: str = ""  # the script that writes it
    unseen: str = ""  # what it also depends on that no digest covers, such as a user's program
    named: bool = False  # its place is an argument of the step

    @property
    def fingerprint(self) -> str:
        # An scp holds absolute paths, so a folder that has moved is out of date.
        return digest([FORMAT, str(self.path), self.inputs])


class Stamp(msgspec.Struct):
    fingerprint: str
    maker: str
    content: str
    files: dict[str, tuple[int, int]]  # size, and modification time in nanoseconds
    # The first release wrote none of these.
    path: str = ""  # where it was written
    sources: dict[str, str] = {}  # the `folder_digest` of each
    step: str = ""


def digest(value: object) -> str:
    """A digest of anything that has a JSON form."""
    return hashlib.sha256(msgspec.json.encode(value, order="sorted")).hexdigest()[:32]


def new_stamp(output: Output, folder: Path) -> Stamp:
    """The stamp of an output whose files are in `folder` for now."""
    names = [name for name in contents.files_in(folder) if name != STAMP]
    return Stamp(
        output.fingerprint,
        digest(output.maker),
        contents.files_digest(folder, names),
        {name: size_and_time(folder, name) for name in names},
        str(output.path),
        _source_digests(output),
        output.step,
    )


def save_stamp(stamp: Stamp, folder: Path) -> None:
    with atomic_file(folder / STAMP, "wb") as file:
        file.write(msgspec.json.encode(stamp))


def read_stamp(folder: Path) -> Stamp | None:
    try:
        return msgspec.json.decode((folder / STAMP).read_bytes(), type=Stamp)
    except (OSError, msgspec.DecodeError):
        return None


def is_current(output: Output) -> bool:
    return not output.unseen and matches(output)


def matches(output: Output) -> bool:
    stamp = read_stamp(output.path)
    return (
        stamp is not None
        and stamp.fingerprint == output.fingerprint
        and stamp.maker == digest(output.maker)
        and stamp.sources == _source_digests(output)
        and is_intact(output.path, stamp)
    )


def content_digest(folder: Path) -> str | None:
    """The digest of what a step wrote there."""
    stamp = read_stamp(folder)
    return stamp.content if stamp else None


@cache
def folder_digest(folder: Path) -> str:
    """The digest of what a folder holds now, so that a user's edits count too.

    It is remembered, since no step writes to a folder that it reads. See `forget_digests`.
    """
    stamp = read_stamp(folder)
    if stamp and not is_intact(folder, stamp):
        stamp = None
    if contents.is_data_directory(folder):
        # The wav.scp of a copy still names the audio of the original.
        own_audio = stamp.content if stamp and stamp.path in ("", str(folder)) else None
        return digest([contents.tables_digest(folder), own_audio or contents.audio_digest(folder)])
    if stamp:
        return stamp.content
    return contents.files_digest(folder, (n for n in contents.files_in(folder) if n != STAMP))


@cache
def outdated(folder: Path) -> tuple[Path, Path] | None:
    """The earliest output behind this one whose source has since changed, and that source.

    A source that is gone does not count, and nor do those of a folder that was moved: a model
    still decodes without its training data.
    """
    folder = folder.resolve()  # a model may be linked from another experiment
    stamp = read_stamp(folder)
    if stamp is None or stamp.path != str(folder):
        return None
    sources = {Path(name): was for name, was in stamp.sources.items() if os.path.isdir(name)}
    for source in sources:
        if earlier := outdated(source):
            return earlier
    return next(((folder, s) for s, was in sources.items() if folder_digest(s) != was), None)


def forget_digests() -> None:
    """Call this between two steps that run in one process."""
    folder_digest.cache_clear()
    outdated.cache_clear()


def _source_digests(output: Output) -> dict[str, str]:
    return {str(source): folder_digest(source) for source in output.sources}


def is_intact(folder: Path, stamp: Stamp) -> bool:
    """Files that a user has added do not count, and nor does a new time alone."""
    try:
        if all(size_and_time(folder, name) == was for name, was in stamp.files.items()):
            return True
        return contents.files_digest(folder, stamp.files) == stamp.content
    except OSError:
        return False


def size_and_time(folder: Path, name: str) -> tuple[int, int]:
    status = os.stat(f"{folder}/{name}")
    return status.st_size, status.st_mtime_ns
