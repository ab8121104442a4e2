"""Text as people save it, and Kaldi's tables of one `id value` a line."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import IO, cast
from urllib.parse import quote

import webencodings

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file
from robustfeat.io.seen import SeenIds

_NOT_TEXT = re.compile("[\0\udc80-\udcff]")  # a file name's bad byte b arrives as U+DC00 + b
_MAX_LINE = 1 << 26  # characters; a line of spk2utt can hold a million ids
_MAX_NAME = 200  # bytes; file systems allow 255, and callers add a suffix


def open_file(path: str | Path) -> io.BufferedReader:
    """Open a file to read bytes."""
    try:
        return open(path, "rb")
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}.") from None
    except ValueError:
        raise UserError(f"{str(path)!r} is not a file name.") from None


def decode_lines(stream: IO[bytes], name: str | Path) -> Iterator[tuple[int, str]]:
    """Every line of a buffered stream, numbered, without its ending: UTF-8, or UTF-16 by its mark.

    A line is given as soon as it has arrived, so a list can come through a pipe.
    """
    blocks = iter(cast(io.BufferedIOBase, stream).read1, b"")
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    number, unfinished = 1, ""
    try:
        texts, _ = webencodings.iter_decode(blocks, "utf-8", errors="strict")
        for text in texts:
            first, *others = newlines.decode(text).split("\n")
            unfinished += first
            if len(unfinished) > _MAX_LINE:
                raise UserError(f"{name}:{number}: the line is too long. Is this the right file?")
            *lines, unfinished = unfinished, *others
            for line in lines:
                yield number, _checked(line, name, number)
                number += 1
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding)
        raise _not_utf8(name, number + newlines.decode(before, final=True).count("\n")) from None
    if unfinished:
        yield number, _checked(unfinished, name, number)


def _checked(line: str, name: str | Path, number: int) -> str:
    if "\0" in line:  # valid as UTF-8, but never part of a text
        raise _not_utf8(name, number)
    return line.lstrip("\ufeff")  # joined files have a mark in the middle


def _not_utf8(name: str | Path, number: int) -> UserError:
    return UserError(f"{name}:{number}: this line is not UTF-8 text.\nSave the file as UTF-8.")


def stream_lines(stream: IO[bytes], name: str | Path) -> Iterator[tuple[int, str]]:
    """The numbered lines of a stream, trimmed, without the blank ones."""
    for number, line in decode_lines(stream, name):
        if trimmed := line.strip():
            yield number, trimmed


def read_lines(path: str | Path) -> Iterator[tuple[int, str]]:
    """The numbered lines of a file, trimmed, without the blank ones."""
    with open_file(path) as stream:
        yield from stream_lines(stream, path)


def split_entry(line: str) -> tuple[str, str]:
    """A trimmed line's id and the rest. Any Unicode space separates them, no-break ones too."""
    key, *rest = line.split(None, 1)
    return key, rest[0] if rest else ""


def unique_entries(
    lines: Iterable[tuple[int, str]], name: str | Path
) -> Iterator[tuple[int, str, str]]:
    """(line number, id, value) up to the first repeated id; then an error that lists them all."""
    repeats: dict[str, int] = {}
    with closing(SeenIds()) as seen:
        for number, line in lines:
            key, value = split_entry(line)
            if not seen.is_new(key):
                repeats.setdefault(key, number)
            elif not repeats:
                yield number, key, value
    if repeats:
        raise UserError(describe_repeats(name, repeats))


def describe_repeats(name: str | Path, repeats: Mapping[str, int]) -> str:
    """The message for ids that occur again, each at the given line."""
    listed = list_ids(f"{key} (line {number})" for key, number in repeats.items())
    return (
        f"{name}:{min(repeats.values())}: duplicate ids: {listed}.\n"
        "Remove or rename the repeats, so that each id has one line."
    )


def list_ids(ids: Iterable[str], limit: int = 10) -> str:
    """Ids for a message: the first few, with invisible characters spelt out, and a count."""
    names = list(ids)
    shown = ", ".join(name if name.isprintable() else ascii(name) for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit} more"


def read_table(path: str | Path) -> dict[str, str]:
    """Each id's value, which may be empty, in the file's order."""
    return {key: value for _, key, value in unique_entries(read_lines(path), path)}


def read_transcripts(path: str | Path) -> dict[str, list[str]]:
    """Each utterance's words, from a Kaldi `text` file."""
    return {key: value.split() for key, value in read_table(path).items()}


def format_entry(key: str, value: str) -> str:
    """One line of a table, checked to read back as it was given."""
    if key.split() != [key] or _NOT_TEXT.search(key):
        raise UserError(f"{key!r} cannot be an id.\nAn id is one word of UTF-8, without spaces.")
    if "\n" in value or "\r" in value or _NOT_TEXT.search(value):
        raise UserError(f"{key}: {value!r} cannot go in a table.\nIt must be one line of UTF-8.")
    return f"{key} {value}\n" if value else f"{key}\n"


def write_table(path: str | Path, table: Mapping[str, str]) -> None:
    """Write in C order, which for UTF-8 is the order of Python's strings."""
    with atomic_file(path) as stream:
        stream.writelines(format_entry(key, table[key]) for key in sorted(table))


def safe_filename(key: str) -> str:
    """A file name for an id, distinct for distinct ids, that means nothing to a shell or a path."""
    name = quote(key, safe="", errors="surrogatepass").replace("~", "%7E")
    if name.startswith((".", "-")):
        name = f"%{ord(name[0]):02X}{name[1:]}"
    if len(name) > _MAX_NAME:
        import hashlib

        digest = hashlib.sha256(name.encode()).hexdigest()
        name = f"{name[: _MAX_NAME - len(digest) - 1]}+{digest}"  # quote() never leaves a +
    return name or "%"
