"""Features in HTK's format, as Kaldi's programs write them under --output-format=htk."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager

from robustfeat.errors import UserError
from robustfeat.io.ark import Write
from robustfeat.io.matrices import Array
from robustfeat.io.specifiers import parse_wspecifier, scp_entries
from robustfeat.io.streams import open_output, split_offset

# HTK's codes for the kind of features, and the qualifiers that are added to them.
MFCC, FBANK, USER, PLP = 6, 7, 9, 11
WITH_ENERGY, WITH_C0 = 0o100, 0o20000

_TICKS_PER_MS = 10_000
_ADVICE = "Give scp:FILE, where FILE has a line `utterance file.htk` for each, or give ark:FILE."


@contextmanager
def htk_writer(wspecifier: str, kind: int, shift_ms: float) -> Iterator[Write]:
    """A context that gives `write(key, matrix)`: to a file for each id, or to one archive."""
    spec = parse_wspecifier(wspecifier)
    if spec.text or (spec.ark is not None and spec.scp is not None):
        raise UserError(f"HTK's format cannot be written to '{wspecifier}'.\n{_ADVICE}")

    def encode(feats: Array) -> bytes:
        ticks = round(shift_ms * _TICKS_PER_MS)
        header = struct.pack(">iihH", len(feats), ticks, 4 * feats.shape[1], kind)
        return header + feats.astype(">f4").tobytes()

    if spec.ark is not None:
        with open_output(spec.ark) as archive:

            def append(key: str, feats: Array) -> None:
                archive.write(f"{key} ".encode() + encode(feats))

            yield append
        return

    assert spec.scp is not None
    files = {key: entry for _, key, entry in scp_entries(spec.scp)}
    if any(split_offset(entry)[1] is not None for entry in files.values()):
        raise UserError(f"{spec.scp} points into an archive, which cannot be edited.\n{_ADVICE}")

    def write(key: str, feats: Array) -> None:
        if key in files:
            with open_output(files[key]) as stream:
                stream.write(encode(feats))
        elif not spec.permissive:
            raise UserError(f"{spec.scp} names no file for utterance {key}.\n{_ADVICE}")

    yield write
