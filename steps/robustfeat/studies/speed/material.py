"""The audio that everything is timed on: plain WAV files, listed over and over."""

import bisect
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions, read_audio, write_wav
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import write_table

_DISTINCT_SECONDS = 1800  # of audio on disk: more than a processor's caches hold
_DEFAULT_RATE = 8000


class Clip(NamedTuple):
    path: Path
    seconds: float


class Material(NamedTuple):
    clips: list[Clip]  # all that a whole process reads, in order
    rate: int

    @property
    def seconds(self) -> float:
        return sum(clip.seconds for clip in self.clips)

    def shortened(self, seconds: float) -> "Material":
        """The first utterances, up to about this much."""
        ends = list(itertools.accumulate(clip.seconds for clip in self.clips))
        return Material(self.clips[: bisect.bisect_left(ends, seconds) + 1], self.rate)

    def opening(self, seconds: float) -> list[Audio]:
        """The first utterances, none of them twice, up to about this much."""
        return list(_up_to((read_audio(c.path) for c in dict.fromkeys(self.clips)), seconds))


def prepare(
    data: Path | None,
    options: AudioOptions,
    seconds: float,
    folder: Path,
    source: Iterable[Audio] | None = None,
) -> Material:
    """From `source`, or else from the directory `data`, or else synthetic.

    The audio is copied, so that every tool reads the same files in the same way.
    """
    if source is None and data is None:
        source = _made_up(options.sample_rate or _DEFAULT_RATE)
    elif source is None:
        assert data
        source = (audio for _, audio in DataDir.read(data).audio(options))
    framed = (audio for audio in source if num_frames(len(audio.samples), audio.rate))
    distinct, rate = [], 0
    for number, audio in enumerate(_up_to(framed, min(seconds, _DISTINCT_SECONDS))):
        write_wav(path := folder / f"{number}.wav", audio)
        distinct.append(Clip(path, duration(audio)))
        rate = audio.rate
    if not distinct:
        raise UserError(f"{data}: holds no utterance of at least one frame.")
    clips, total = [], 0.0
    for clip in itertools.cycle(distinct):
        clips.append(clip)
        if (total := total + clip.seconds) >= seconds:
            break
    return Material(clips, rate)


def an4_speech(mirror: str | None, rate: int) -> Iterator[Audio]:
    """AN4's training speech, which is downloaded now if it is not in the cache."""
    from robustfeat.corpora.config import load_corpus
    from robustfeat.corpora.shipped import an4

    corpus = msgspec.structs.replace(load_corpus("an4"), sample_rate=rate)
    train = an4.read(corpus, mirror).splits["train"]
    return (audio for _, audio in train.load(list(train.text)))


def write_list(path: Path, clips: Iterable[Clip]) -> Path:
    write_table(path, {f"utt{number:09d}": str(clip.path) for number, clip in enumerate(clips)})
    return path


def duration(audio: Audio) -> float:
    return len(audio.samples) / audio.rate


def _up_to(source: Iterable[Audio], seconds: float) -> Iterator[Audio]:
    for audio in source:
        yield audio
        if (seconds := seconds - duration(audio)) <= 0:
            return


def _made_up(rate: int) -> Iterator[Audio]:
    """Buzzes and hisses between pauses, in noise. Each lasts 1 to 4 s, as strings of digits do."""
    rng = np.random.default_rng(0)
    while True:
        time = np.arange(int(rate * rng.uniform(1, 4))) / rate
        syllables = np.sin(2 * np.pi * rng.uniform(2, 3) * time)
        speaking = (time > 0.2) & (time < time[-1] - 0.2)
        phase = rng.uniform(90, 240) * (time + 0.01 * syllables) % 1
        vowel = np.exp(-4 * phase) * np.sin(2 * np.pi * rng.uniform(2, 6) * phase)
        hiss = rng.uniform(20, 300) + 500 * speaking * (syllables < -0.9)
        voice = 8000 * speaking * np.maximum(syllables + 0.3, 0) * vowel
        yield Audio((voice + hiss * rng.standard_normal(len(time))).astype(np.float32), rate)
