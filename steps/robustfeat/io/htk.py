"""Features in HTK's format, as Kaldi's programs write them under --output-format=htk."""

import struct
from contextlib import AbstractContextManager

from robustfeat.errors import UserError
from robustfeat.io.ark import Write, table_writer
from robustfeat.io.formats.matrices import Array
from robustfeat.io.specifiers import parse_wspecifier

# HTK's codes for the kind of features, and the qualifiers that are added to them.
MFCC, FBANK, USER, PLP = 6, 7, 9, 11
WITH_ENERGY, WITH_C0 = 0o100, 0o20000

_TICKS_PER_MS = 10_000


def htk_writer(wspecifier: str, kind: int, shift_ms: float) -> AbstractContextManager[Write]:
    """A context that gives `write(key, matrix)`: to a file for each id, or to one archive."""
    spec = parse_wspecifier(wspecifier)
    if spec.text or (spec.ark is not None and spec.scp is not None):
        raise UserError(
            f"HTK's format cannot be written to '{wspecifier}'.\n"
            "Give scp:FILE, where FILE has a line `utterance file.htk` for each, or give ark:FILE."
        )

    def encode(feats: Array) -> bytes:
        ticks = round(shift_ms * _TICKS_PER_MS)
        header = struct.pack(">iihH", len(feats), ticks, 4 * feats.shape[1], kind)
        return header + feats.astype(">f4").tobytes()

    return table_writer(spec, encode)
