"""`robustfeat enhance - -` and `--raw`, which write as they read."""

import io
import logging
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import IO

import numpy as np

from robustfeat.dropin.enhance_file import Enhancement, enhance_file
from robustfeat.dsp.arrays import Array
from robustfeat.errors import UserError
from robustfeat.frontend.networks.enhancer import check_strength
from robustfeat.frontend.networks.live_weights import is_causal, network_stream
from robustfeat.io.audio import to_pcm, wav_header
from robustfeat.io.files.streams import BLOCK_BYTES, display_name, open_input, open_output
from robustfeat.io.formats.headers import Layout, read_layout
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE, check_format
from robustfeat.io.overwrite import check_file
from robustfeat.io.recording import Recording

log = logging.getLogger(__name__)

_STDIN = display_name("-")
_UNKNOWN_LENGTH = 2**32


def enhance_raw(entry: str, target: str, rate: int, how: Enhancement, overwrite: bool) -> None:
    """One channel of 16-bit little-endian samples with no header, both in and out."""
    if not MIN_RATE <= rate <= MAX_RATE:
        raise UserError(f"--raw is {rate}.\nGive the sample rate in Hz, such as 16000.")
    if how.audio.sample_rate not in (None, rate):
        raise UserError("--raw audio is not resampled.\nLeave out --sample-rate.")
    check_file(target, "empty", lambda file: False, overwrite)
    with open_input(entry, pipes=how.audio.allow_pipes) as pipe:
        live = _Channels(display_name(entry), Layout(rate, 1, "PCM_16", 2, 0, None), how)
        with open_output(target) as output:
            live.copy(_as_it_comes(pipe), output)


def enhance_pipe(how: Enhancement) -> None:
    """From standard input to WAV on standard output.

    Compressed audio, resampling and robust2's weights need the whole input, as a file does.
    """
    pieces = _as_it_comes(sys.stdin.buffer)
    head, layout = _read_header(pieces)
    causal = is_causal(how.weights)
    if not (causal and layout and layout.encoding and how.audio.sample_rate in (None, layout.rate)):
        _enhance_whole(head, how)
        return
    live = _Channels(_STDIN, layout, how)
    length = _UNKNOWN_LENGTH if layout.size is None else layout.size // live.frame_bytes
    with open_output("-") as output:
        output.write(wav_header(layout.rate, length, len(live.streams)))
        live.copy(chain([head[layout.start :]], pieces), output)


class _Channels:
    """A stream of the network for each channel that is wanted."""

    def __init__(self, source: str, layout: Layout, how: Enhancement) -> None:
        check_format(layout.rate, layout.channels, source)
        self._source, self._layout = source, layout._replace(start=0)
        self.frame_bytes = layout.width * layout.channels
        chosen, strength = how.audio.channel, check_strength(how.strength)
        self._samples(b"", chosen or 0)  # refuses a channel that is not there, before any output
        self.streams = {
            channel: network_stream(how.weights, layout.rate, strength)
            for channel in (range(layout.channels) if chosen is None else [chosen])
        }

    def copy(self, pieces: Iterator[bytes], output: IO[bytes]) -> None:
        def write(channels: list[Array]) -> None:
            output.write(to_pcm(np.stack(channels, axis=1)).tobytes())
            output.flush()

        held, left = b"", self._layout.size
        for piece in pieces:
            held += piece[:left]
            left = None if left is None else max(left - len(piece), 0)
            write([stream.accept(self._samples(held, n)) for n, stream in self.streams.items()])
            held = held[len(held) - len(held) % self.frame_bytes :]
        write([stream.finish() for stream in self.streams.values()])
        if held or left:
            log.warning("%s is cut short. What there was of it is enhanced.", self._source)

    def _samples(self, data: bytes, channel: int) -> Array:
        layout, count = self._layout, len(data) // self.frame_bytes
        piece = Recording(
            self._source, layout.rate, layout.channels, count, False, io.BytesIO(data), layout
        )
        return piece.read(channel, 0, count)


def _as_it_comes(pipe: IO[bytes]) -> Iterator[bytes]:
    assert isinstance(pipe, io.BufferedIOBase)
    return iter(lambda: pipe.read1(BLOCK_BYTES), b"")


def _read_header(pieces: Iterator[bytes]) -> tuple[bytes, Layout | None]:
    """The bytes that were read, and their layout if they start with a header and some samples."""
    head = b""
    for piece in pieces:
        head += piece
        with suppress(UserError):  # the rest of the header may be on its way
            if (layout := read_layout(io.BytesIO(head), _STDIN)) and len(head) >= layout.start + 4:
                return head, layout
        if len(head) >= BLOCK_BYTES:
            break
    return head, None


def _enhance_whole(head: bytes, how: Enhancement) -> None:
    if not head:
        enhance_file("-", "-", how)  # which says that there was no audio
    with tempfile.NamedTemporaryFile() as copy:
        copy.write(head)
        shutil.copyfileobj(sys.stdin.buffer, copy)
        copy.flush()
        try:
            enhance_file(copy.name, "-", how)
        except UserError as error:
            raise UserError(str(error).replace(copy.name, _STDIN)) from None
