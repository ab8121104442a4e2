"""Kaldi tables of matrices and vectors, read and written one utterance at a time."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from robustfeat.errors import UserError
from robustfeat.io.atomic import is_device
from robustfeat.io.files.streams import (
    Name,
    display_name,
    is_file_output,
    open_input,
    open_output,
    seek,
    split_offset,
)
from robustfeat.io.formats.matrices import Array, encode_array, read_array, select_range
from robustfeat.io.specifiers import (
    WriteSpecifier,
    located,
    parse_rspecifier,
    parse_wspecifier,
    read_key,
    scp_entries,
)
from robustfeat.io.text.textfile import format_entry

Write = Callable[[str, Array], None]
Encode = Callable[[Array], bytes]


def read_arrays(rspecifier: str) -> Iterator[tuple[str, Array]]:
    """Each id and its matrix, vector or integer vector, in the table's order."""
    name, is_scp, permissive = parse_rspecifier(rspecifier)
    return _read_scp(name, permissive) if is_scp else _read_ark(name, permissive)


def read_ark(path: str | Path) -> Iterator[tuple[str, Array]]:
    """`read_arrays` for an archive, whatever its file is called."""
    return _read_ark(Path(path), permissive=False)


def read_scp(path: str | Path) -> Iterator[tuple[str, Array]]:
    """`read_arrays` for a script file, whatever it is called."""
    return _read_scp(Path(path), permissive=False)


def _read_ark(name: Name, permissive: bool) -> Iterator[tuple[str, Array]]:
    key = None
    with open_input(name) as stream, located(display_name(name), permissive=permissive):
        while (key := read_key(stream, key)) is not None:
            with located(f"utterance {key}"):
                array = read_array(stream)
            yield key, array


def _read_scp(name: Name, permissive: bool) -> Iterator[tuple[str, Array]]:
    with closing(EntryReader()) as reader:
        for where, key, entry in scp_entries(name):
            with located(f"{where}: utterance {key}", permissive=permissive):
                yield key, reader.read(entry)


class EntryReader:
    """Reads what the entries of an scp point to, keeping the latest archive open."""

    def __init__(self, allow_pipes: bool = True) -> None:
        self._allow_pipes = allow_pipes
        self._open: dict[Name, IO[bytes]] = {}
        self._stack = ExitStack()

    def read(self, entry: str) -> Array:
        """Read `file`, `file:offset` or `command |`, with or without a `[range]` after it."""
        if entry.endswith("]") and "[" in entry and not os.path.exists(entry):
            entry, _, spans = entry[:-1].rpartition("[")
            return select_range(self._read_whole(entry), spans)
        return self._read_whole(entry)

    def _read_whole(self, entry: str) -> Array:
        path, offset = split_offset(entry)
        if offset is None:
            with open_input(entry, in_list=True, pipes=self._allow_pipes) as stream, located(entry):
                return read_array(stream)
        if path not in self._open:
            self.close()
            self._open[path] = self._stack.enter_context(open_input(path, in_list=True))
        seek(self._open[path], offset, path)
        with located(entry):
            return read_array(self._open[path])

    def close(self) -> None:
        self._open.clear()
        self._stack.close()


def open_writer(wspecifier: str, compress: bool = False) -> AbstractContextManager[Write]:
    """A context that gives `write(key, array)`. Files are replaced only if the block succeeds."""
    spec = parse_wspecifier(wspecifier)
    return table_writer(spec, partial(encode_array, text=spec.text, compress=compress))


def table_writer(spec: WriteSpecifier, encode: Encode) -> AbstractContextManager[Write]:
    """`open_writer` for values in any form. `encode` gives the bytes that follow a key."""
    return _write_listed(spec, encode) if spec.ark is None else _write_ark(spec.ark, spec, encode)


def ark_writer(
    ark: str | Path, scp: str | Path | None = None, compress: bool = False
) -> AbstractContextManager[Write]:
    """`open_writer` for files of any name. The scp holds the archive's absolute path."""
    spec = WriteSpecifier(Path(ark).absolute(), None if scp is None else Path(scp))
    return table_writer(spec, partial(encode_array, compress=compress))


@contextmanager
def _write_ark(name: Name, spec: WriteSpecifier, encode: Encode) -> Iterator[Write]:
    if spec.scp is not None and not is_file_output(name):
        raise UserError(f"an scp cannot point into '{name}'.\nWrite the archive to a file.")
    with ExitStack() as stack:
        index = None if spec.scp is None else stack.enter_context(open_output(spec.scp))
        archive = stack.enter_context(open_output(name))
        streams = [archive] if index is None else [archive, index]
        position = 0

        def write(key: str, array: Array) -> None:
            nonlocal position
            label = format_entry(key, "")[:-1].encode() + b" "
            try:  # `located`, without its cost for each utterance
                data = encode(np.asarray(array))
            except UserError as error:
                raise UserError(f"utterance {key}: {error}") from None
            archive.write(label + data)
            if index is not None:
                index.write(format_entry(key, f"{name}:{position + len(label)}").encode())
            position += len(label) + len(data)
            if spec.flush:
                for stream in streams:
                    stream.flush()

        yield write
        for stream in streams:
            stream.flush()  # a full disk must show before either file is replaced
        if spec.scp is not None and is_file_output(spec.scp) and not is_device(spec.scp):
            # If we are killed between the two renames, old offsets must not meet a new archive.
            Path(spec.scp).resolve().unlink(missing_ok=True)


@contextmanager
def _write_listed(spec: WriteSpecifier, encode: Encode) -> Iterator[Write]:
    """A bare `scp:` is read, not written: it says which file each utterance goes to."""
    assert spec.scp is not None
    advice = "To write an archive and its index, use ark,scp:feats.ark,feats.scp."
    try:
        targets = {key: entry for _, key, entry in scp_entries(spec.scp)}
    except UserError as error:
        raise UserError(f"{error}\nscp: alone reads a list of files to write. {advice}") from None
    if any(split_offset(entry)[1] is not None for entry in targets.values()):
        raise UserError(f"{spec.scp} points into an archive, which cannot be edited.\n{advice}")

    def write(key: str, array: Array) -> None:
        if key in targets:
            with located(f"utterance {key}"), open_output(targets[key]) as stream:
                stream.write(encode(np.asarray(array)))
        elif not spec.permissive:
            raise UserError(f"{spec.scp} names no file for utterance {key}.\n{advice}")

    yield write
