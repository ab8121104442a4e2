"""`robustfeat enhance` for one recording, which streams through in bounded memory."""

import logging
import os
import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.enhancer import denoised_blocks
from robustfeat.io.audio import (
    DEFAULT_OPTIONS,
    FULL_SCALE,
    Audio,
    AudioOptions,
    describe_channels,
    describe_cut,
    resample,
)
from robustfeat.io.recording import Recording, open_recording
from robustfeat.io.streams import is_file_output, open_output

log = logging.getLogger(__name__)

_NOT_WRITTEN = (".mp3", ".ogg", ".opus", ".m4a", ".mp4", ".aac", ".sph", ".aif", ".aiff", ".au")
_MOST_WAV_BYTES = 0xFFFFFFFF  # readers take this size to mean "to the end of the stream"


@dataclass(frozen=True)
class Enhancement:
    strength: float | None = None
    weights: str | None = None
    audio: AudioOptions = DEFAULT_OPTIONS


def enhance_file(entry: str, target: str, how: Enhancement, warn_of_channels: bool = True) -> bool:
    """From any wav.scp entry or `-`, to 16-bit WAV, or to FLAC for a name that ends in .flac.

    A file is replaced only once the new one is whole. Returns whether it left channels out unasked.
    """
    suffix = Path(target).suffix.lower() if is_file_output(target) else ""
    if suffix in _NOT_WRITTEN:
        raise UserError(f"{target}: cannot write {suffix} files.\nEnd its name in .wav or .flac.")
    with open_recording(entry, allow_pipes=how.audio.allow_pipes, whole=False) as recording:
        dropped = recording.channels > 1 and how.audio.channel is None
        if (
            dropped
            and all(map(os.path.isfile, (entry, target)))
            and os.path.samefile(entry, target)
        ):
            raise UserError(
                f"{entry} has {recording.channels} channels, and writing one over it would lose "
                "the rest.\nName another file, or choose the channel to keep with --channel."
            )
        if dropped and warn_of_channels:
            log.warning("%s", describe_channels(recording))
        if recording.cut_short:
            log.warning("%s", describe_cut(recording))
        read, length, rate = _source(recording, how.audio)
        blocks = map(_pcm, denoised_blocks(read, length, rate, how.strength, how.weights))
        with open_output(target) as stream:
            if suffix == ".flac":
                _write_flac(stream, blocks, rate)
            else:
                _write_wav(stream, blocks, rate, length)
    return dropped


def _source(
    recording: Recording, options: AudioOptions
) -> tuple[Callable[[int, int], Waveform], int, int]:
    """A function that reads a span of samples, their number, and their rate."""
    read = partial(recording.read, options.channel or 0)
    read(0, 0)  # refuses a channel that is not there, before anything is written
    if options.sample_rate in (None, recording.rate):
        return read, recording.num_samples, recording.rate
    whole = Audio(read(0, recording.num_samples), recording.rate)
    samples, rate = resample(whole, options.sample_rate or recording.rate)
    return (lambda first, stop: samples[first:stop]), len(samples), rate


def _pcm(block: Waveform) -> Array:
    return np.clip(np.rint(block), -FULL_SCALE, FULL_SCALE - 1).astype("<i2")


def _write_wav(stream: IO[bytes], blocks: Iterable[Array], rate: int, length: int) -> None:
    riff, data = (min(size, _MOST_WAV_BYTES) for size in (36 + 2 * length, 2 * length))
    stream.write(struct.pack("<4sI4s", b"RIFF", riff, b"WAVE"))
    stream.write(struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16))
    stream.write(struct.pack("<4sI", b"data", data))
    for block in blocks:
        stream.write(block.data)


def _write_flac(stream: IO[bytes], blocks: Iterable[Array], rate: int) -> None:
    import soundfile

    try:
        with soundfile.SoundFile(stream, "w", rate, 1, "PCM_16", format="FLAC") as file:
            for block in blocks:
                file.write(block)
    except soundfile.LibsndfileError as error:
        raise UserError(f"cannot write FLAC: {error.error_string}\nWrite a .wav file.") from None
