"""The lines of a lexicon, a language model or a symbol table, plain or as gunzip reads it."""

import gzip
import io
import re
import subprocess
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from robustfeat.errors import UserError
from robustfeat.io.text.textfile import decode_lines, open_file

Line = tuple[int, list[str]]  # its number and its fields

_IRSTLM = "Convert it with IRSTLM: compile-lm --text=yes MODEL lm.arpa"
_OTHER_FORMATS = {  # by their first bytes
    rb"\s*[iq]ARPA": f"IRSTLM's iARPA or qARPA format, whose numbers are not ARPA's.\n{_IRSTLM}",
    rb"Q?blmtI? \d": f"IRSTLM's binary format.\n{_IRSTLM}",
    rb"mmap lm ": "KenLM's binary format, which cannot be converted back.\n"
    "Name the ARPA file that build_binary made it from, or write one again with lmplz.",
    rb"Trie Language Model": "Sphinx's binary format.\n"
    "Convert it: sphinx_lm_convert -i MODEL -o lm.arpa -ofmt arpa",
    rb"\xd6\xfd\xb2\x7e": "OpenFst's format.\nName the text file that it was compiled from.",
    rb"BZh\d1AY|\xfd7zXZ|PK\x03\x04": "a packed format other than gzip.\nUnpack it.",
}


def read_fields(path: Path) -> Iterator[Line]:
    """As in Kaldi and KenLM, only blanks and tabs separate. A word may hold any other space."""
    with open_file(path) as file:
        try:
            stream = _unpacked(file)
            for start, description in _OTHER_FORMATS.items():
                if re.match(start, stream.peek(32)):
                    raise UserError(f"{path}: this file is in {description}")
            for number, line in decode_lines(cast(IO[bytes], stream), path):
                if line.strip():
                    yield number, re.findall(r"[^ \t]+", line)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise UserError(f"{path}: cannot unpack it ({error}).\nCopy the file again.") from None


def _unpacked(file: io.BufferedReader) -> io.BufferedReader | gzip.GzipFile:
    """WSJ's models are packed by Unix `compress`, and Kaldi's recipes only rename them to .gz."""
    if not file.peek(2).startswith(b"\x1f\x9d"):
        return gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    done = subprocess.run(["gzip", "-dc"], input=file.read(), capture_output=True)
    if done.returncode:
        raise gzip.BadGzipFile(done.stderr.decode(errors="replace").strip())
    return io.BufferedReader(io.BytesIO(done.stdout))
