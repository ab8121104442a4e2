"""FLAC, MP3, Ogg and the other formats that libsndfile decodes for us."""

import os
import re
from typing import IO

import soundfile

from robustfeat.errors import UserError
from robustfeat.io.files.pipelines import shell_word
from robustfeat.io.files.streams import BLOCK_BYTES
from robustfeat.io.formats.headers import Layout
from robustfeat.io.formats.limits import check_duration, check_format

_UNKNOWN_FRAMES = 1 << 62  # libsndfile gives the largest 64-bit integer
_UNKNOWN_BYTES = 0x7F000000  # the least that sox puts in a header that it writes to a pipe
_MP3_PADDING = 4 * 1152  # samples that a sound MP3 may leave undecoded at its end
_MP3_TAGS = re.compile(rb"TAG|ID3|LYRICSBEGIN")  # TAG also matches APETAGEX
_MP3_LENGTH_FRAME = re.compile(rb"Xing|Info|VBRI")
_NEEDS_FFMPEG = {  # formats that libsndfile lacks, by how their files start
    rb"....(?:ftyp|moov|mdat)": "an MP4 or M4A file",
    rb"\x1a\x45\xdf\xa3": "a WebM or Matroska file",
    rb"\x30\x26\xb2\x75": "a WMA file",
    rb"#!AMR": "an AMR file",
    rb"\xff[\xf1\xf9][\x10-\xb3]": "AAC",
}


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        return False  # or each read ends with a seek, which fails in a FLAC from a pipe


def decompress(stream: IO[bytes], copy: IO[bytes], source: str, whole: bool) -> tuple[Layout, bool]:
    """Decode into `copy` as floats, in one pass, since not all formats can seek exactly.

    Also returns whether the audio ends before its header says.
    """
    descriptor = stream.fileno()  # with Python callbacks instead, a bad seek prints a traceback
    stream.flush()
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        with _Sequential(os.dup(descriptor)) as sound:
            rate, channels = sound.samplerate, sound.channels
            check_format(rate, channels, source)
            if (
                sound.subtype == "MPEG_LAYER_I"
            ):  # what headerless PCM that starts with -1 passes for
                raise _unreadable(source, "it has no header")
            promised = sound.frames if sound.frames < _UNKNOWN_FRAMES else 0
            if sound.format == "MP3" and not _states_its_length(descriptor):
                promised = 0  # only libsndfile's guess, from the size of the file
            count, step = 0, BLOCK_BYTES // (4 * channels)
            # Asked for more than it promised, libsndfile decodes it and throws it away.
            while len(block := sound.read(min(step, sound.frames - count), dtype="float32")):
                count += len(block)
                if whole:
                    check_duration(max(count, promised), rate, source)
                copy.write(block.astype("<f4", copy=False).tobytes())
            if sound.format == "MP3" and _stopped_early(descriptor, count):
                raise _for_ffmpeg(source, "it looks like MP3, but only its start can be decoded")
            incomplete = count < promised or _notes_an_early_end(sound.extra_info)
    except soundfile.LibsndfileError as error:
        for start, kind in _NEEDS_FFMPEG.items():
            if re.match(start, os.pread(descriptor, 12, 0), re.DOTALL):
                raise _for_ffmpeg(source, f"it looks like {kind}, which needs ffmpeg") from None
        raise _unreadable(source, error.error_string.rstrip(".")) from None
    return Layout(rate, channels, "FLOAT", 4, 0, None), incomplete


def _unreadable(source: str, reason: str) -> UserError:
    return UserError(
        f"{source} cannot be read as audio: {reason}.\n"
        "If it is whole, convert it to WAV, or do so in wav.scp by writing after the id:\n"
        f"  ffmpeg -v error -i {shell_word(source)} -f wav - |\n"
        "Headerless samples must be described, here as 16 bits, little-endian, 8 kHz and mono:\n"
        f"  sox -t s16 -L -r 8000 -c 1 {shell_word(source)} -t wav - |"
    )


def _for_ffmpeg(source: str, reason: str) -> UserError:
    return UserError(
        f"{source} cannot be read as audio: {reason}.\n"
        "Convert it to WAV, or do so in wav.scp by writing after the id:\n"
        f"  ffmpeg -v error -i {shell_word(source)} -f wav - |"
    )


def _states_its_length(descriptor: int) -> bool:
    """Whether an MP3's first frame, which follows any ID3v2 tags, is one that counts the others."""
    start = 0
    while (tag := os.pread(descriptor, 10, start)).startswith(b"ID3") and len(tag) == 10:
        size = sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
        start += 10 + size + (10 if tag[5] & 0x10 else 0)  # that flag announces a footer
    return bool(_MP3_LENGTH_FRAME.search(os.pread(descriptor, 4096, start).lstrip(b"\0")[:48]))


def _stopped_early(descriptor: int, num_samples: int) -> bool:
    """libsndfile guesses the length of an MP3 that does not state it, and stops there."""
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    padding = _MP3_PADDING * position // max(num_samples, _MP3_PADDING)  # in bytes
    rest = os.read(descriptor, padding + 1)
    return len(rest) > padding and not _MP3_TAGS.search(rest)


def _notes_an_early_end(notes: str) -> bool:
    """libsndfile corrects a length that is too great, and says so only in its log."""
    lengths = re.findall(r"(\d+) \(should be (\d+)\)", notes)
    too_long = any(int(real) + 8 < int(stated) < _UNKNOWN_BYTES for stated, real in lengths)
    return too_long or "truncated" in notes or "lacks an end-of-stream" in notes
