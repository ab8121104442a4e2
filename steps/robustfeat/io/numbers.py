"""Kaldi tables with one number or word for each id, such as `utt2dur` and `spk2warp`."""

import io
import struct
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import IO

from robustfeat.errors import UserError
from robustfeat.io.ark import Write, table_writer
from robustfeat.io.files.streams import display_name, open_input
from robustfeat.io.formats.matrices import Array
from robustfeat.io.specifiers import located, parse_rspecifier, parse_wspecifier, read_key
from robustfeat.io.text.textfile import stream_lines, unique_entries

_BINARY = b"\0B"
_FLOATS = {b"\x04": struct.Struct("<f"), b"\x08": struct.Struct("<d")}  # by their size marks


def read_words(rspecifier: str) -> dict[str, str]:
    """Each id's value as text. A binary archive must hold floating-point numbers."""
    name, is_scp, _ = parse_rspecifier(rspecifier)
    if is_scp:
        raise UserError(f"'{rspecifier}' must hold the values themselves.\nStart it with ark:.")
    shown = display_name(name)
    with open_input(name) as stream:
        content = stream.read()
    if content.partition(b" ")[2].startswith(_BINARY):
        with located(shown):
            return dict(_binary_numbers(io.BytesIO(content)))
    lines = stream_lines(io.BufferedReader(io.BytesIO(content)), shown)
    return {key: value for _, key, value in unique_entries(lines, shown)}


def _binary_numbers(stream: IO[bytes]) -> Iterator[tuple[str, str]]:
    key = None
    while (key := read_key(stream, key)) is not None:
        layout = _FLOATS.get(stream.read(3).removeprefix(_BINARY))
        if layout is None or len(data := stream.read(layout.size)) < layout.size:
            raise UserError(f"{key} is not followed by one number.\nWrite the table again.")
        yield key, repr(layout.unpack(data)[0])


def number_writer(wspecifier: str) -> AbstractContextManager[Write]:
    """A context that gives `write(key, number)`, for an archive in text or in binary."""
    spec = parse_wspecifier(wspecifier)
    if spec.ark is None or spec.scp is not None:
        raise UserError(f"'{wspecifier}' must be one archive.\nWrite it as ark,t:utt2dur.")

    def encode(number: Array) -> bytes:
        return f"{number:.8g}\n".encode() if spec.text else _BINARY + struct.pack("<bd", 8, number)

    return table_writer(spec, encode)
