"""The noise that a user names: a recording, or a generated one."""

import logging
import re
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.io.audio import read_audio, resample
from robustfeat.noise.generate import GENERATORS, generate
from robustfeat.noise.levels import Samples
from robustfeat.noise.mix import Noise

log = logging.getLogger(__name__)

MIN_SECONDS = 0.1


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
    return Noise(re.sub(r"[^\w.+-]", "_", path.stem), read_noise(path, rate), rate)


def read_noise(path: Path, rate: int) -> Samples:
    """The recording's first channel at the speech's rate."""
    audio = read_audio(path)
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
