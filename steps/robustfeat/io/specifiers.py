"""Kaldi's rspecifiers and wspecifiers, and the two kinds of table that they name."""

import logging
import os
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from robustfeat.errors import UserError, suggest
from robustfeat.io.files.streams import Name, display_name, open_input
from robustfeat.io.text.textfile import stream_lines, unique_entries

log = logging.getLogger(__name__)

# Those other than p, t and f only speed up random access or are the default, so they do nothing.
_READ_OPTIONS = ("ark", "scp", "b", "t", "o", "no", "p", "np", "s", "ns", "cs", "ncs", "bg")
_WRITE_OPTIONS = ("ark", "scp", "b", "t", "f", "nf", "p")
_MAX_KEY = 4096  # bytes
_CONTROL = re.compile(rb"[\x00-\x1f\x7f]")


class ReadSpecifier(NamedTuple):
    name: Name
    is_scp: bool
    permissive: bool = False


class WriteSpecifier(NamedTuple):
    ark: Name | None
    scp: Name | None
    text: bool = False
    flush: bool = False
    permissive: bool = False


def parse_rspecifier(rspecifier: str) -> ReadSpecifier:
    """Parse the likes of `ark,s,cs:gunzip -c feats.gz |`."""
    options, name = _split(rspecifier, _READ_OPTIONS, "rspecifier")
    if "ark" in options and "scp" in options:
        raise UserError(f"'{rspecifier}' names two tables to read.\nGive either ark: or scp:.")
    if name.startswith("|"):
        raise UserError(f"'{name}' is a command to write to.\nTo read from one, end with '|'.")
    return ReadSpecifier(name, "scp" in options, _last_of(options, "p", "np"))


def parse_wspecifier(wspecifier: str) -> WriteSpecifier:
    """Parse the likes of `ark,scp,t:feats.ark,feats.scp`."""
    options, name = _split(wspecifier, _WRITE_OPTIONS, "wspecifier")
    flags = _last_of(options, "t", "b"), _last_of(options, "f", "nf"), "p" in options
    if "scp" not in options:
        return WriteSpecifier(name, None, *flags)
    if "ark" not in options:
        return WriteSpecifier(None, name, *flags)
    ark, _, scp = (part.strip() for part in name.partition(","))
    if options.index("scp") < options.index("ark") or not ark or not scp or ark == scp:
        raise UserError(
            f"'{wspecifier}' should name an archive and then its index.\n"
            "Write it as ark,scp:feats.ark,feats.scp."
        )
    return WriteSpecifier(ark, scp, *flags)


def _split(specifier: str, valid: tuple[str, ...], what: str) -> tuple[list[str], str]:
    prefix, colon, name = specifier.partition(":")
    options = [option.strip() for option in prefix.split(",")]
    if "\0" in specifier:
        raise UserError(f"{specifier!r} is not a Kaldi {what}: it holds a NUL.")
    if not colon or not {"ark", "scp"} & set(options):
        name = name if colon and not os.path.exists(specifier) else specifier
        example = f"{'scp' if name.endswith('.scp') else 'ark'}:{name}"
        if what == "rspecifier" and name.lower().endswith((".wav", ".flac", ".sph")):
            example = f"scp:echo utt1 {shlex.quote(name)} |"
        raise UserError(
            f"'{specifier}' is not a Kaldi {what}.\n"
            f"Start it with ark: or scp:, as in {_quoted(example)}."
        )
    for option in options:
        if option not in valid:
            raise UserError(f"'{specifier}': unknown option '{option}'. {suggest(option, valid)}")
    return options, name.strip()


def _quoted(argument: str) -> str:
    """In quotes that can be pasted into a shell."""
    return shlex.quote(argument) if "'" in argument else f"'{argument}'"


def _last_of(options: list[str], on: str, off: str) -> bool:
    return next((option == on for option in reversed(options) if option in (on, off)), False)


def scp_entries(name: Name) -> Iterator[tuple[str, str, str]]:
    """Each line of a script file as (its place for messages, id, entry)."""
    shown = display_name(name)
    with open_input(name) as stream:
        for number, key, entry in unique_entries(stream_lines(stream, shown), shown):
            if not entry:
                raise UserError(
                    f"{shown}:{number}: there is nothing after the id {key}.\n"
                    "Each line is an id, a space, and a file name or a command ending in '|'."
                )
            yield f"{shown}:{number}", key, entry


def read_key(stream: IO[bytes], previous: str | None) -> str | None:
    """The next id in an archive, or None at its end. The space after it is consumed."""
    key = bytearray()
    while len(key) < _MAX_KEY and (byte := stream.read(1)):
        if byte in b" \t" and key:
            break
        if key or not byte.isspace():
            key += byte
    if not key:
        return None
    place = f"after utterance {previous}" if previous else "at the start"
    text = key.decode(errors="replace").lstrip("\ufeff")
    if len(key) == _MAX_KEY or _CONTROL.search(key) or "\ufffd" in text or not text:
        raise UserError(
            f"expected an utterance id {place}, but found {bytes(key[:20])!r}.\n"
            "The archive is damaged, or this is not a Kaldi archive."
        )
    if not byte:
        raise UserError(f"the archive is truncated {place}, in the id '{text}'.\nWrite it again.")
    return text


@contextmanager
def located(where: str, *, permissive: bool = False) -> Iterator[None]:
    """Start any error with its place. Under Kaldi's `p` option it is only a warning."""
    try:
        yield
    except UserError as error:
        if not permissive:
            raise UserError(f"{where}: {error}") from None
        log.warning("%s: %s Skipped.", where, str(error).split("\n")[0])
