"""An open recording, of which any stretch can be read without holding the rest in memory."""

import io
import math
import os
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from robustfeat.errors import UserError
from robustfeat.io.files.streams import BLOCK_BYTES, Name, display_name, open_input, split_offset
from robustfeat.io.formats.headers import Layout, is_placeholder, read_layout
from robustfeat.io.formats.limits import check_duration, check_format

Samples = NDArray[np.float32]

FULL_SCALE = 32768.0
MAX_FLOAT_PEAK = 16.0  # times full scale: room for an unclipped mix, but not for 16-bit values
_MAX_PIPE_BYTES = 16 << 30
# As kaldiio writes audio for ESPnet: this mark, a byte that says how many bytes the length has,
# the length, and a file in any of libsndfile's formats.
_ANY_FORMAT = b"AUDIO"
_SPOOL_BYTES = 16 << 20  # a larger temporary copy goes to disk


@dataclass(frozen=True)
class Recording:
    source: str  # for messages
    rate: int
    channels: int
    num_samples: int  # in each channel
    cut_short: bool  # the header promises more
    _stream: IO[bytes]
    _layout: Layout
    max_peak: float = MAX_FLOAT_PEAK

    def read(self, channel: int, first: int, stop: int) -> Samples:
        """Samples [first, stop) of one channel, on the 16-bit scale."""
        if not 0 <= channel < self.channels:
            raise UserError(
                f"{self.source} has {self.channels} channel(s), so there is no channel {channel}.\n"
                "Channels count from 0."
            )
        check_duration(stop - first, self.rate, self.source)
        frame_bytes = self._layout.width * self.channels
        step = BLOCK_BYTES // frame_bytes
        samples = np.empty(stop - first, np.float32)
        self._stream.seek(self._layout.start + first * frame_bytes)
        for start in range(0, len(samples), step):
            part = samples[start : start + step]
            if len(block := self._stream.read(len(part) * frame_bytes)) < len(part) * frame_bytes:
                raise UserError(f"{self.source} shrank while it was being read.")
            part[:] = self._decode(block)[channel :: self.channels]
        return samples

    def _decode(self, block: bytes) -> NDArray[np.int16] | Samples:
        layout = self._layout
        if layout.encoding == "PCM_16":
            return np.frombuffer(block, ">i2" if layout.big_endian else "<i2")
        import soundfile

        values, _ = soundfile.read(
            io.BytesIO(block),
            dtype="float32",
            format="RAW",
            subtype=layout.encoding,
            endian="BIG" if layout.big_endian else "LITTLE",
            samplerate=self.rate,
            channels=1,
        )
        if not (peak := np.abs(values).max()) <= self.max_peak:
            raise UserError(
                f"{self.source} holds a sample of {peak:g}, but full scale is 1.\n"
                "Write it again with finite floats between -1 and 1, or as 16-bit PCM."
            )
        return values * np.float32(FULL_SCALE)


@contextmanager
def open_recording(entry: Name, *, allow_pipes: bool, whole: bool) -> Iterator[Recording]:
    """Open a wav.scp entry. If it is wanted `whole`, give up as soon as it proves too long."""
    source = display_name(entry)
    path, offset = split_offset(entry)
    with ExitStack() as stack:
        opened = open_input(entry, in_list=True, pipes=allow_pipes)
        if offset is not None:
            stream = _copy_member(stack.enter_context(opened), stack, source)
        elif path != "-" and os.path.isfile(path):
            stream = stack.enter_context(opened)
        else:
            with opened as pipe:
                stream = _copy_pipe(pipe, stack, source, whole)
        yield _parse(stream, stack, source, whole)


@contextmanager
def open_member(archive: IO[bytes], *, whole: bool) -> Iterator[Recording]:
    """Open the audio file that starts here in an archive, and leave the archive at its end."""
    with ExitStack() as stack:
        yield _parse(_copy_member(archive, stack, "its audio"), stack, "its audio", whole)


def _spool(stack: ExitStack) -> IO[bytes]:
    import tempfile

    return stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_BYTES))


def _copy_pipe(pipe: IO[bytes], stack: ExitStack, source: str, whole: bool) -> IO[bytes]:
    if not (block := pipe.read(BLOCK_BYTES)):
        raise UserError(f"'{source}' gave no audio.\nIt should write a WAV file to its output.")
    layout = None
    if whole and len(block) == BLOCK_BYTES:
        with suppress(UserError):  # the header may be longer than this block
            layout = read_layout(io.BytesIO(block), source)
    copy = _spool(stack)
    while block:
        copy.write(block)
        if layout and layout.encoding and layout.channels:
            size = max(copy.tell() - layout.start, layout.size or 0)
            check_duration(size // (layout.width * layout.channels), layout.rate, source)
        if copy.tell() > _MAX_PIPE_BYTES:
            raise UserError(
                f"'{source}' gave over {_MAX_PIPE_BYTES >> 30} GiB.\n"
                "Write the audio to a file, and list that."
            )
        block = pipe.read(BLOCK_BYTES)
    return copy


def _copy_member(archive: IO[bytes], stack: ExitStack, source: str) -> IO[bytes]:
    copy = _spool(stack)
    header = archive.read(6)
    remaining: float
    if header[:5] == _ANY_FORMAT and len(header) == 6:
        length = archive.read(header[5])
        remaining = int.from_bytes(length, "little") if len(length) == header[5] else 1
    elif b"RIFF".startswith(header[:4]) or _ANY_FORMAT.startswith(header):
        header += archive.read(2)
        (size,) = struct.unpack("<I", header[4:]) if len(header) == 8 else (1,)
        remaining = math.inf if is_placeholder(size) else size  # Kaldi too reads to the end
        copy.write(header)
    else:
        raise UserError(
            f"expected a WAV file in the archive, but found {header!r}.\n"
            "A list of files needs scp:, not ark:. Features and pickles are not audio."
        )
    while remaining and (block := archive.read(int(min(remaining, BLOCK_BYTES)))):
        copy.write(block)
        remaining -= len(block)
    if 0 < remaining < math.inf:
        raise UserError(f"the archive is truncated in {source}.\nWrite it again.")
    return copy


def _parse(stream: IO[bytes], stack: ExitStack, source: str, whole: bool) -> Recording:
    layout = read_layout(stream, source)
    stream.seek(0, os.SEEK_END)
    length = stream.tell()
    cut_short = layout is not None and layout.start + (layout.size or 0) > length
    if layout is None or layout.encoding is None:
        from robustfeat.io.formats.compressed import decompress

        copy = _spool(stack)
        layout, incomplete = decompress(stream, copy, source, whole)
        stream, length, cut_short = copy, copy.tell(), cut_short or incomplete
    check_format(layout.rate, layout.channels, source)
    available = max(0, length - layout.start)
    size = available if layout.size is None else min(layout.size, available)
    count = size // (layout.width * layout.channels)
    return Recording(source, layout.rate, layout.channels, count, cut_short, stream, layout)
