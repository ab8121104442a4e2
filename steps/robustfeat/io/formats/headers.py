"""The headers of WAV and NIST SPHERE files, which say how the samples after them are laid out.

libsndfile reads both, but it takes a streamed length of 0 at its word, says nothing of a file
that is cut short, and costs more to start than a short file does to read.
"""

import re
import struct
from typing import IO, NamedTuple

from robustfeat.errors import UserError
from robustfeat.io.files.pipelines import shell_word

_WAV_ENCODINGS = {  # (format tag, bytes a sample) -> libsndfile's name
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}
_SPHERE_ENCODINGS = {
    ("pcm", 1): "PCM_S8",
    ("pcm", 2): "PCM_16",
    ("pcm", 3): "PCM_24",
    ("pcm", 4): "PCM_32",
    ("ulaw", 1): "ULAW",
    ("mu-law", 1): "ULAW",
    ("alaw", 1): "ALAW",
}
_EXTENSIBLE = 0xFFFE
_MAX_CHUNKS = 1000


class Layout(NamedTuple):
    """Interleaved samples of a fixed size."""

    rate: int
    channels: int
    encoding: str | None  # None: compressed, so that only libsndfile can read it
    width: int  # bytes a sample
    start: int  # bytes before the first sample
    size: int | None  # bytes of samples; None: to the end of the file
    big_endian: bool = False


def is_placeholder(size: int) -> bool:
    """Whether a RIFF length is what a program writes to a pipe, before it knows the real one."""
    return size == 0 or 0x7FFF0000 <= size <= 0x80000040 or size >= 0xFFFF0000


def read_layout(stream: IO[bytes], source: str) -> Layout | None:
    """Parse the header of a seekable stream, or return None if it is of another format."""
    stream.seek(0)
    magic = stream.read(12)
    if magic[:4] in (b"RIFF", b"RIFX") and magic[8:] == b"WAVE":
        return _wav_layout(stream, ">" if magic[:4] == b"RIFX" else "<", source)
    if magic.startswith(b"NIST_1A"):
        return _sphere_layout(stream, source)
    return None


def _bad_header(source: str, problem: str) -> UserError:
    return UserError(f"{source}: {problem}.\nThe file is damaged or cut short: replace it.")


def _wav_layout(stream: IO[bytes], order: str, source: str) -> Layout:
    description = b""
    for _ in range(_MAX_CHUNKS):
        if len(chunk := stream.read(8)) < 8:
            break
        name, size = struct.unpack(order + "4sI", chunk)
        start = stream.tell()
        if name == b"data":
            if len(description) < 16:
                raise _bad_header(source, "the WAV header has no format chunk")
            tag, channels, rate, _, block, bits = struct.unpack_from(order + "HHIIHH", description)
            if tag == _EXTENSIBLE and len(description) >= 26:
                (tag,) = struct.unpack_from(order + "H", description, 24)
            width = (bits + 7) // 8
            encoding = _WAV_ENCODINGS.get((tag, width)) if block == width * channels else None
            empty = size == 0 and stream.read(4) in (b"LIST", b"id3 ")
            known = size if empty or not is_placeholder(size) else None
            return Layout(rate, channels, encoding, width, start, known, order == ">")
        if name == b"fmt ":
            description = stream.read(min(size, 40))
        stream.seek(start + size)
        if size % 2 and stream.read(1) != b"\0":  # some writers leave out the pad byte
            padded = stream.read(4) in (b"data", b"fmt ", b"LIST", b"fact")
            stream.seek(start + size + padded)
    raise _bad_header(source, "the WAV header is not followed by any samples")


def _sphere_layout(stream: IO[bytes], source: str) -> Layout:
    stream.seek(8)
    length = stream.read(8).strip()
    if not length.isdigit() or int(length) < 16:
        raise _bad_header(source, "the SPHERE header does not give its length")
    text = stream.read(int(length) - 16).decode("latin-1").partition("end_head")[0]
    fields = dict(re.findall(r"^(\w+) +-\w+ +(\S+)", text, re.MULTILINE))
    coding = fields.get("sample_coding", "pcm").lower()
    order = fields.get("sample_byte_format", "01")
    if "embedded" in coding or "shortpack" in order:
        raise UserError(
            f"{source} is SPHERE compressed with shorten or the like, which only sph2pipe reads.\n"
            f"In wav.scp, write after the id: sph2pipe -f wav -p {shell_word(source)} |"
        )

    def number(name: str, default: str = "") -> int:
        if not (match := re.fullmatch(r"([0-9]{1,18})(\.0*)?", fields.get(name, default))):
            raise _bad_header(source, f"the SPHERE header has no valid {name}")
        return int(match[1])

    channels = number("channel_count", "1")
    width = number("sample_n_bytes", "2" if coding == "pcm" else "1")
    if (coding, width) not in _SPHERE_ENCODINGS:
        raise _bad_header(source, f"SPHERE has no {width}-byte coding {coding!r}")
    size = number("sample_count", "0") * channels * width or None
    encoding, big_endian = _SPHERE_ENCODINGS[coding, width], not order.startswith("0")
    return Layout(number("sample_rate"), channels, encoding, width, int(length), size, big_endian)
