"""A short cut for the commonest entry of a list: a small, whole, mono, 16-bit WAV file.

The general reader's layers cost more than the MFCCs of a two-second utterance do.
"""

import os
import stat
import struct

import numpy as np

from robustfeat.io.audio import Audio
from robustfeat.io.files.streams import is_command
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE

_HEADER = struct.Struct("<4s4x8sIHHI4xHH4sI")
_MAX_BYTES = 4 << 20


def read_plain_wav(entry: str) -> Audio | None:
    """None for anything else, sound or not: the general reader then reads it or says why not."""
    if entry == "-" or is_command(entry):
        return None
    try:
        status = os.stat(entry)  # before opening it, which would disturb a named pipe
        if not (stat.S_ISREG(status.st_mode) and _HEADER.size < status.st_size <= _MAX_BYTES):
            return None
        descriptor = os.open(entry, os.O_RDONLY)
        try:
            data = os.read(descriptor, status.st_size)
        finally:
            os.close(descriptor)
        fields = _HEADER.unpack_from(data)
    except (OSError, ValueError, struct.error):
        return None
    rate, size = fields[5], len(data) - _HEADER.size
    plain = fields == (b"RIFF", b"WAVEfmt ", 16, 1, 1, rate, 2, 16, b"data", size)
    if not plain or size % 2 or not MIN_RATE <= rate <= MAX_RATE:
        return None
    return Audio(np.frombuffer(data, "<i2", offset=_HEADER.size).astype(np.float32), rate)
