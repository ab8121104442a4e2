"""The files that `robustfeat enhance` writes: 16-bit WAV or FLAC, sealed by a comment.

The seal is a digest of the source's samples and of the file itself. So a later run can tell its own
output from another recording, from the output of another recording, and from an edited copy.
"""

import hashlib
import io
import re
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from robustfeat.dsp.arrays import Array
from robustfeat.errors import UserError
from robustfeat.io.audio import wav_header
from robustfeat.io.files.streams import BLOCK_BYTES
from robustfeat.io.overwrite import HEAD_BYTES
from robustfeat.io.recording import FULL_SCALE, Recording

_LONGEST_WRITE = 1 << 15  # samples; far more at once overflows the Vorbis encoder's stack
_LABEL = b"robustfeat enhance, format 1: "
_BLANK = _LABEL + b"0" * 32
_SEAL = re.compile(_LABEL + rb"[0-9a-f]{32}")


def digest_of(recording: Recording) -> bytes:
    """Equal for the same samples, under any name and in any format."""
    digest, length = hashlib.sha256(), recording.num_samples
    for first in range(0, length, BLOCK_BYTES):
        for channel in range(recording.channels):
            digest.update(recording.read(channel, first, min(first + BLOCK_BYTES, length)).data)
    return digest.digest()


def is_sealed(path: Path, source: bytes) -> bool:
    """Whether the file is as `seal` left it, for this source."""
    with open(path, "rb") as stream:
        found = _SEAL.search(stream.read(HEAD_BYTES))
        return found is not None and found[0] == _seal_of(stream, source)


def seal(stream: IO[bytes], source: bytes) -> None:
    """Fill in the blank seal of a file that has just been written."""
    stream.flush()
    with open(stream.name, "rb") as written:
        stream.seek(written.read(HEAD_BYTES).index(_BLANK))
        stream.write(_seal_of(written, source))


def _seal_of(stream: IO[bytes], source: bytes) -> bytes:
    stream.seek(0)
    digest = hashlib.sha256(source + _SEAL.sub(_BLANK, stream.read(HEAD_BYTES)))
    while block := stream.read(BLOCK_BYTES):
        digest.update(block)
    return _LABEL + digest.hexdigest()[:32].encode()


def write_wav_blocks(
    stream: IO[bytes], blocks: Iterable[Array], rate: int, shape: tuple[int, int], sealed: bool
) -> None:
    """blocks: int16, (samples, channels). Together they have this shape."""
    comment = b"INFOICMT" + struct.pack("<I", len(_BLANK) + 2) + _BLANK + b"\0\0"
    chunk = b"LIST" + struct.pack("<I", len(comment)) + comment
    stream.write(wav_header(rate, *shape, chunk if sealed else b""))
    for block in blocks:
        stream.write(block.tobytes())


def write_flac_blocks(
    stream: IO[bytes], blocks: Iterable[Array], rate: int, shape: tuple[int, int], sealed: bool
) -> None:
    """As `write_wav_blocks`."""
    import soundfile

    advice = "End the output's name in .wav."
    if not shape[0]:  # to FLAC, a length of 0 means that it is not known
        raise UserError(f"the audio is empty, and a FLAC file cannot be.\n{advice}")
    if not stream.seekable():
        raise UserError(f"FLAC cannot be written to a pipe.\n{advice}")
    try:
        write_blocks(stream, blocks, rate, shape[1], "FLAC", "PCM_16", sealed)
    except soundfile.LibsndfileError as error:
        what = f"{shape[1]} channel(s) at {rate} Hz"
        raise UserError(f"cannot write {what} as FLAC: {error.error_string}\n{advice}") from None


def write_blocks(
    stream: IO[bytes],
    blocks: Iterable[Array],
    rate: int,
    channels: int,
    container: str,
    encoding: str,
    sealed: bool = False,
) -> None:
    """Blocks of int16 in any of libsndfile's formats, whose errors are the caller's to explain."""
    import soundfile

    sink = _Sink(stream)
    with soundfile.SoundFile(sink, "w", rate, channels, encoding, format=container) as file:
        if sealed:
            file.comment = _BLANK.decode()
        for block in blocks:
            scaled = block / FULL_SCALE if encoding in ("FLOAT", "DOUBLE") else block
            for first in range(0, len(block), _LONGEST_WRITE):
                file.write(scaled[first : first + _LONGEST_WRITE])
            if sink.error:
                break
    if sink.error:
        raise sink.error


class _Sink(io.RawIOBase):
    """Keeps a failed write for later. Raised inside libsndfile, it would be printed and lost."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            self._stream.write(data)
            self._stream.flush()  # so that no seek is left to fail
        except OSError as error:
            self.error = error
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return offset if self.error else self._stream.seek(offset, whence)
