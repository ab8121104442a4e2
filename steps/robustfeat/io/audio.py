"""Audio as the front ends take it: one channel of float32, on Kaldi's 16-bit scale."""

import logging
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file
from robustfeat.io.files.pipelines import shell_word
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE
from robustfeat.io.recording import FULL_SCALE as FULL_SCALE  # others take it from here
from robustfeat.io.recording import (
    MAX_FLOAT_PEAK,
    Recording,
    Samples,
    open_recording,
)

log = logging.getLogger(__name__)

_ANY_PEAK = 1e30  # on the 16-bit scale, this still fits a float32


class Audio(NamedTuple):
    samples: Samples
    rate: int  # Hz


@dataclass(frozen=True)
class AudioOptions:
    channel: int | None = None  # from 0; None takes the first, with a warning if there are more
    sample_rate: int | None = None  # resample to this
    allow_pipes: bool = True
    mixed_rates: bool = False  # let a list hold several rates, and give each utterance at its own
    min_segment: float = 0.0  # seconds; a shorter line of `segments` is skipped with a warning
    any_scale: bool = False  # floats may pass full scale, as those of a room's response do
    # Where a user can set the channel and the rate, so that a message advises what exists.
    set_in: Literal["command", "corpus file", "nowhere"] = "command"

    def __post_init__(self) -> None:
        if self.channel is not None and self.channel < 0:
            raise UserError(f"there is no channel {self.channel}.\nChannels count from 0.")
        if self.sample_rate is not None and not MIN_RATE <= self.sample_rate <= MAX_RATE:
            raise UserError(
                f"cannot resample to {self.sample_rate} Hz.\n"
                f"Give a rate from {MIN_RATE} to {MAX_RATE} Hz, such as 8000."
            )


DEFAULT_OPTIONS = AudioOptions()


def read_audio(entry: str | Path, options: AudioOptions = DEFAULT_OPTIONS) -> Audio:
    """Read a file or, given a str, any wav.scp entry: a file, `command |` or `archive:offset`."""
    with open_recording(entry, allow_pipes=options.allow_pipes, whole=True) as recording:
        if recording.cut_short:
            log.warning("%s", describe_cut(recording))
        if recording.channels > 1 and options.channel is None:
            log.warning("%s", describe_channels(recording, options))
        if options.any_scale:
            recording = replace(recording, max_peak=_ANY_PEAK)
        samples = recording.read(options.channel or 0, 0, recording.num_samples)
    return resample(Audio(samples, recording.rate), options.sample_rate or recording.rate)


def describe_cut(recording: Recording) -> str:
    """The warning for a recording that ends early."""
    return (
        f"{recording.source} is truncated: it is shorter than its header says. "
        f"Using the {recording.num_samples / recording.rate:.2f} s that are there."
    )


def describe_channels(recording: Recording, options: AudioOptions = DEFAULT_OPTIONS) -> str:
    """The warning for a recording of which no channel was chosen."""
    advice = {
        "command": "--channel picks another.",
        "corpus file": "`channel` under `speech` in the corpus file picks another.",
        "nowhere": "to use another, give it a file of its own:\n"
        f"  sox {shell_word(recording.source)} second-channel.wav remix 2",
    }[options.set_in]
    return (
        f"{recording.source} has {recording.channels} channels. "
        f"Using the first of any such file; {advice}"
    )


def advise_one_rate(rate: int, options: AudioOptions = DEFAULT_OPTIONS) -> str:
    """What to do about a list that holds several rates."""
    if options.set_in == "command":
        return f"Pass --sample-rate {rate} to resample."
    return (
        "Resample in wav.scp, by writing after the id of each file at another rate:\n"
        f"  sox FILE -r {rate} -t wav - |"
    )


def resample(audio: Audio, rate: int) -> Audio:
    """The same audio at another rate."""
    if rate == audio.rate:
        return audio
    import soxr

    samples = np.ascontiguousarray(audio.samples, np.float32)
    return Audio(soxr.resample(samples, audio.rate, rate, quality="HQ"), rate)


def write_wav(path: str | Path, audio: Audio) -> None:
    """Write 16-bit PCM, rounded to the nearest step and clipped to full scale."""
    if audio.samples.ndim != 1 or not np.isfinite(audio.samples).all():
        raise ValueError(f"{path}: the samples must be one channel of finite values")
    with atomic_file(path, "wb") as stream:
        stream.write(wav_header(audio.rate, len(audio.samples)))
        stream.write(to_pcm(audio.samples).data)


def to_pcm(samples: Samples) -> NDArray[np.int16]:
    return np.clip(np.rint(samples), -FULL_SCALE, FULL_SCALE - 1).astype("<i2")


def wav_header(rate: int, length: int, channels: int = 1, chunks: bytes = b"") -> bytes:
    """What comes before `length` samples of 16-bit PCM in each channel."""
    block, most = 2 * channels, 0xFFFFFFFF  # readers take that size to mean "to the end"
    chunks = (
        struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, channels, rate, block * rate, block, 16) + chunks
    )
    riff = struct.pack("<4sI4s", b"RIFF", min(12 + len(chunks) + block * length, most), b"WAVE")
    return riff + chunks + struct.pack("<4sI", b"data", min(block * length, most))


def live_samples(samples: ArrayLike) -> Samples:
    """As `to_pcm_scale`, which tells 16 from 32 bits by a peak that a quiet piece may lack."""
    if getattr(samples, "dtype", None) == np.int32:
        raise UserError(
            "a stream cannot tell the scale of int32 samples.\n"
            "Pass int16, or floats such as samples / 2**31."
        )
    return to_pcm_scale(samples)


def to_pcm_scale(array: ArrayLike) -> Samples:
    """Samples passed from Python, on the 16-bit scale: integers are PCM, floats are ±1."""
    expected = "Pass one channel of int16 PCM, or of floats between -1 and 1."
    try:
        samples = np.asarray(array)
    except ValueError:
        raise UserError(f"the samples are not an array of numbers.\n{expected}") from None
    if samples.dtype.kind not in "iuf":
        raise UserError(f"the samples are of type {samples.dtype}.\n{expected}")
    if samples.ndim != 1:
        raise UserError(
            f"the samples have shape {samples.shape}, not one dimension.\n"
            "Pass one channel, such as samples[:, 0] or samples[0]."
        )
    peak = max(-float(samples.min(initial=0)), float(samples.max(initial=0)))
    if not np.isfinite(peak):
        raise UserError(f"the samples hold NaN or infinity.\n{expected}")
    if samples.dtype.kind == "f":
        if peak > MAX_FLOAT_PEAK:
            raise UserError(
                f"the samples are floats that reach {peak:g}, but full scale is 1.\n"
                "If they are on the 16-bit scale, pass samples / 32768, or an int16 array."
            )
        return np.multiply(samples, FULL_SCALE, dtype=np.float32)
    values = samples.astype(np.float32)
    width = samples.dtype.itemsize
    if samples.dtype.kind == "u" and width <= 2:  # unsigned PCM has its zero half way up
        values -= 2 ** (8 * width - 1)
    if width == 1:
        values *= 256
    elif width == 4 and peak > MAX_FLOAT_PEAK * FULL_SCALE:  # how SciPy reads 24 and 32 bits
        values /= 65536
    elif width > 2 and peak > FULL_SCALE:
        raise UserError(
            f"the samples are integers that reach {peak:.0f}, past 16 bits.\n{expected}"
        )
    return values
