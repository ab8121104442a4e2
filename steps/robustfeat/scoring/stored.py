"""Versioned JSON files, laid out so that a diff of two is readable."""

from pathlib import Path
from typing import Any, TypeVar

import msgspec

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file
from robustfeat.io.text.textfile import read_lines

T = TypeVar("T")


def read_stored(path: Path, kind: type[T], newest: int, what: str) -> T:
    """Read a file of format `newest` or older. Keys that `kind` lacks are ignored."""
    text = "\n".join(line for _, line in read_lines(path))
    try:
        data = msgspec.json.decode(text)
        version = data.get("format") if isinstance(data, dict) else None
        if not isinstance(version, int) or version < 1:
            raise UserError(f'{path}: not a {what} file: it has no "format" number.')
        if version > newest:
            raise UserError(
                f"{path}: has format {version}, and this robustfeat reads up to {newest}.\n"
                "It was written by a newer version: upgrade robustfeat to read it."
            )
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError as error:
        raise UserError(
            f"{path}: not a valid {what} file: {error}.\n"
            "Restore it, or repeat the run that wrote it."
        ) from None


def write_stored(path: Path, value: msgspec.Struct, depth: int) -> None:
    """Write JSON that is indented `depth` levels down, and compact below that."""
    with atomic_file(path) as file:
        file.write(_layout(msgspec.to_builtins(value, str_keys=True), depth, "\n") + "\n")


def _layout(value: Any, depth: int, newline: str) -> str:
    if not (depth and value and isinstance(value, dict | list | tuple)):
        return msgspec.json.encode(value).decode()
    inner = newline + " "
    if isinstance(value, dict):
        items = [f"{_layout(k, 0, '')}: {_layout(v, depth - 1, inner)}" for k, v in value.items()]
        return "{" + inner + f",{inner}".join(items) + newline + "}"
    items = [_layout(item, depth - 1, inner) for item in value]
    return "[" + inner + f",{inner}".join(items) + newline + "]"
