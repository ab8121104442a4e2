"""The one rule for outputs: a command replaces nothing that it did not write, unless asked to.

A slip of the shell, such as a pattern that matches two files, puts a user's data in the place of
an output. So each command checks here first. It knows its own earlier output by what that holds.
"""

import json
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.files.streams import Name, is_file_output, split_offset
from robustfeat.io.specifiers import parse_wspecifier, scp_entries
from robustfeat.io.text.textfile import read_table

MARKER_FORMAT = 2
HEAD_BYTES = 4096

_HTK_HEADER = rb".{4}\0.{5}[\0\x20][\x06\x07\x09\x0b\x46\x47]"  # it ends with a code of io.htk
_ARRAY = rb"\0B|\s*\[\s+[-0-9\]]|" + _HTK_HEADER  # binary, text or HTK's
_ARCHIVE = re.compile(rb"[^\0- ]+ (?:%b)" % _ARRAY, re.DOTALL)
_INDEX_LINE = re.compile(rb"\S+[ \t]+(.+:[0-9]+)(?:\[.*\])?\r?\n")
# A marker of format 1 that lists no files stands for these.
_FIRST_FILES = re.compile(r"wav|wav\.scp|text|spk2(utt|gender|warp)|utt2(spk|uniq|cond|mix|room)")


def check_file(path: Name, kind: str, is_kind: Callable[[Path], object], overwrite: bool) -> None:
    """Refuse to write to a file that holds something, unless that is of this `kind`."""
    if overwrite or not is_file_output(path) or not os.path.isfile(path):
        return
    if os.fspath(path).startswith(("/dev/std", "/dev/fd/")):  # the user's shell has opened it
        return
    if os.path.getsize(path) and not is_kind(Path(path)):
        raise UserError(
            f"{path} exists, and is not {kind}.\n"
            "Name another output, or pass --overwrite to replace it."
        )


def head(path: Name, offset: int = 0) -> bytes:
    """The start of a file, or of what lies at an offset in it."""
    with open(path, "rb") as stream:
        stream.seek(offset)
        return stream.read(HEAD_BYTES)


def check_image(path: Name, overwrite: bool) -> None:
    """For a figure of `scoring.plots.render`, which names its creator."""
    kind = "a plot that robustfeat drew"
    check_file(path, kind, lambda file: b"robustfeat plot" in head(file), overwrite)


def check_table(wspecifier: str, overwrite: bool, numbers: bool = False) -> None:
    """As in Kaldi, an archive and its index replace any earlier ones. Nothing else is replaced.

    numbers: the table has one number for each id, as `utt2dur` does.
    """

    def is_archive(file: Path) -> object:
        start = head(file)
        return _ARCHIVE.match(start) or (numbers and re.match(rb"\S+ [0-9.e+-]+\n", start))

    ark, scp = parse_wspecifier(wspecifier)[:2]
    if ark is not None:
        check_file(ark, "an archive of Kaldi's matrices or vectors", is_archive, overwrite)
    if ark is not None and scp is not None:
        check_file(scp, "the index of an archive of matrices or vectors", _is_index, overwrite)
    elif scp is not None and os.path.isfile(scp):  # a list of the files to write
        for _, _, file in scp_entries(scp):
            check_file(file, "a matrix or a vector", _is_array, overwrite)


def _is_array(file: Name, offset: int = 0) -> object:
    return re.match(_ARRAY, head(file, offset), re.DOTALL)


def _is_index(file: Path) -> object:
    """A wav.scp may point into an archive too, so this looks at what is there."""
    if not (line := _INDEX_LINE.match(head(file))):
        return False
    archive, offset = split_offset(os.fsdecode(line[1]))
    if not os.path.isfile(archive):
        return not file.name.startswith("wav")
    return not head(archive, offset or 0).startswith((b"RIFF", b"AUDIO", b"fLaC"))


@contextmanager
def copy_of_directory(
    source: Path,
    target: Path,
    inputs: Iterable[str],
    marker: str,
    settings: Mapping[str, Any],
    overwrite: bool,
) -> Iterator[Path]:
    """`atomic_dir` for a processed copy of a data directory, with its own audio.

    The file `marker` in it records the settings, the source and each table's checksum. A later run
    replaces the copy only if it is from the same source, and nothing was added or edited.
    inputs: the other files that are read. A folder that holds one is never replaced.
    """
    origin = os.path.relpath(source.resolve(), target.resolve())
    advice = "Name a new folder for the copy"
    if target.exists() and not target.is_dir():
        raise UserError(f"{target} is a file.\n{advice}.")
    if target.exists() and any(target.iterdir()):
        for path in (str(source), *inputs):
            if Path(path).resolve().is_relative_to(target.resolve()):
                raise UserError(f"{target} holds the input {path}, which would be lost.\n{advice}.")
        is_data = (target / "wav.scp").is_file()
        if not (overwrite and is_data) and (problem := _not_ours(target, marker, origin)):
            advice += ", or pass --overwrite to replace all that this one holds" * is_data
            raise UserError(f"{target} {problem}.\n{advice}.")
    with atomic_dir(target) as staging:
        yield staging
        names = os.fsencode(staging.name), os.fsencode(target.resolve().name)  # as in wav.scp
        files = {
            path.name: zlib.crc32(path.read_bytes().replace(*names)) if path.is_file() else None
            for path in sorted(staging.iterdir())
        }
        record = {"format": MARKER_FORMAT, **settings, "source": origin, "checksums": files}
        (staging / marker).write_text(json.dumps(record) + "\n")


def read_marker(path: Path) -> dict[str, Any]:
    """What `copy_of_directory` recorded. It is empty if there is no such record."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _not_ours(folder: Path, marker: str, origin: str) -> str | None:
    """Why the folder is not an untouched copy of the source at `origin`."""
    record, names = read_marker(folder / marker), sorted(os.listdir(folder))
    checksums = record.get("checksums", {})
    if record.get("format") == 1:
        checksums = dict.fromkeys(record.get("files", filter(_FIRST_FILES.fullmatch, names)))
    if record.get("source", origin) != origin:
        return f"was made from another directory, {os.path.normpath(folder / record['source'])}"
    for name in names:
        if name not in checksums and not (record and name == marker):
            return f"holds {name}, which this command did not write"
        if checksums.get(name) and checksums[name] != zlib.crc32((folder / name).read_bytes()):
            return f"holds {name}, which has been edited"
    if (folder / "wav.scp").exists():
        listed = {Path(entry).name for entry in read_table(folder / "wav.scp").values()}
        for path in sorted(folder.glob("wav/*")):
            if path.name not in listed:
                return f"holds wav/{path.name}, which this command did not write"
    return None
