"""The noise that a user names: a recording, or a generated one."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions, read_audio, resample
from robustfeat.noise.generate import GENERATORS, generate, normalise
from robustfeat.noise.levels import Samples, amplitude
from robustfeat.noise.mix import Noise

log = logging.getLogger(__name__)

MIN_SECONDS = 0.1
PADDING_DB = 70  # below a clip's peak; a lossy codec leaves digital silence not quite zero
FADE_SECONDS = 0.01


def load_noise(spec: str, rate: int, seed: int) -> Noise:
    """The noise for a `--noise` option: one of GENERATORS, or else a file."""
    if spec in GENERATORS:
        return Noise(spec, generate(spec, rate, seed), rate)
    path = Path(spec)
    if not path.exists():
        raise UserError(
            f"{spec}: there is no such noise file.\n"
            f"Name a recording, or one of: {', '.join(GENERATORS)}."
        )
    return Noise(label_of(path), read_noise(path, rate), rate)


def label_of(path: Path) -> str:
    """A file's name as one field of a table."""
    return re.sub(r"[^\w.+-]", "_", path.stem)


def read_noise(path: Path, rate: int, channel: int | None = None) -> Samples:
    """One channel at the speech's rate: if none is given the first, with a warning for stereo."""
    if path.is_dir():
        raise UserError(
            f"{path} is a folder, and a noise is one recording.\n"
            "Name one of its files, or join them first, as with: sox FOLDER/*.wav noise.wav"
        )
    audio = read_audio(path, AudioOptions(channel, set_in="nowhere"))
    if len(audio.samples) < MIN_SECONDS * audio.rate or audio.samples.min() == audio.samples.max():
        raise UserError(
            f"{path}: the recording is silent, or shorter than {MIN_SECONDS} s.\n"
            "Name a recording of noise, at best a minute or more."
        )
    if audio.rate < rate:
        log.warning(
            "%s is %d Hz and the speech is %d Hz, so no noise is added above %d Hz.",
            path,
            audio.rate,
            rate,
            audio.rate // 2,
        )
    return resample(audio, rate).samples


def join_clips(clips: Sequence[Samples], rate: int) -> Samples:
    """One noise from several clips, in order, each at the same RMS level.

    The digital silence that pads a clip is cut off, and its ends are faded so that no join clicks.
    """
    pieces = []
    for clip in clips:
        sound = np.flatnonzero(np.abs(clip) > np.abs(clip).max() * amplitude(-PADDING_DB))
        piece = normalise(clip[sound[0] : sound[-1] + 1])
        place = np.arange(1, len(piece) + 1, dtype=np.float32)
        pieces.append(piece * np.minimum(1, np.minimum(place, place[::-1]) / (FADE_SECONDS * rate)))
    return np.concatenate(pieces)
