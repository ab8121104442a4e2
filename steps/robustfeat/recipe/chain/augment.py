"""Copies of a training set at other speeds, and in the noises and rooms that our networks heard."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soxr
from numpy.random import Generator

from robustfeat.corpora.writer import SetWriter, condition_label
from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.audio import FULL_SCALE, Audio, AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_table
from robustfeat.noise.rooms import Response, reverberate
from robustfeat.noise.seeds import stable_hash
from robustfeat.pretrained.training.corruption import ROOM_SHARE, SNRS_DB
from robustfeat.pretrained.training.live.corruption import LiveCorrupter
from robustfeat.pretrained.training.material import read_rooms
from robustfeat.pretrained.training.sources import public_sources, read_recording

SPEEDS = (0.9, 1.0, 1.1)  # Kaldi's
NOISE_SHARE = 0.7  # drawn apart from the room, so about a fifth of the utterances stay clean
_CROWD_UTTERANCES = 200

Copy = tuple[str, str, Audio]  # a prefix for the ids, the utterance that it is a copy of, its audio


class Surroundings(LiveCorrupter):
    """The networks' rooms, noises and SNRs, without their random microphones and telephone band.

    A small acoustic model would spend its weights on those, and no test set asks for them.
    """

    def around(self, rng: Generator, audio: Audio) -> Audio:
        """The length and timing stay, so the clean speech's alignment holds."""
        heard, rate = audio
        if not heard.any():
            return audio
        if rng.random() < ROOM_SHARE:
            heard = reverberate(heard, Response(soxr.resample(self._room(rng), RATE, rate), 0))
        if rng.random() < NOISE_SHARE:
            noise = self._noise(rng, len(heard) * RATE // rate + 1, steady=False)
            noise = np.resize(soxr.resample(noise, RATE, rate), len(heard))
            gain = heard.std() / max(noise.std(), 1e-6) * 10 ** (-rng.uniform(*SNRS_DB) / 20)
            heard = heard + gain * noise
        return Audio(heard * min(1, (FULL_SCALE - 1) / np.abs(heard).max()), rate)


def change_speeds(source: Path, target: Path) -> None:
    """Ids gain sp0.9-, sp1.0- and sp1.1-."""
    data = DataDir.read(source)
    copies = (
        (f"sp{speed}-", utt, Audio(soxr.resample(samples, rate * speed, rate), rate))
        for utt, (samples, rate) in data.audio()
        for speed in SPEEDS
    )
    _write(copies, source, target)


def add_surroundings(source: Path, target: Path, count: int, mirror: str | None) -> None:
    """Ids gain multi1-, multi2- and so on."""
    data = DataDir.read(source)
    surroundings = _surroundings(data, mirror)

    def copies() -> Iterator[Copy]:
        for utt, audio in data.audio():
            for number in range(1, count + 1):
                rng = np.random.default_rng(stable_hash(number, utt))
                yield f"multi{number}-", utt, surroundings.around(rng, audio)

    _write(copies(), source, target)


def _surroundings(data: DataDir, mirror: str | None) -> Surroundings:
    """Crowds are made of the training speech."""
    sources, rng = public_sources(), np.random.default_rng(0)
    recorded = (sources.noises | sources.more_noises).values()
    noises = [read_recording(f) for each in recorded for f in each.files(mirror)]
    rooms = read_rooms([f for each in sources.rooms.values() for f in each.files(mirror)])
    some = data.subset(data.utterances[:: 1 + len(data.utterances) // _CROWD_UTTERANCES])
    speech = np.concatenate([a.samples for _, a in some.audio(AudioOptions(sample_rate=RATE))])

    def talker(length: int) -> Array:
        start = rng.integers(max(len(speech) - length, 1))
        return np.resize(speech[start : start + length], length)

    return Surroundings(rng, noises, rooms, talker)


def _write(copies: Iterable[Copy], source: Path, target: Path) -> None:
    """utt2uniq lets Kaldi hold out all the copies of an utterance together."""
    data = DataDir.read(source)
    origins = read_table(source / "utt2uniq") if (source / "utt2uniq").is_file() else {}
    with atomic_dir(target) as staging:
        writer = SetWriter(staging)
        for prefix, utt, audio in copies:
            speaker, words = prefix + data.utt2spk[utt], data.text[utt] if data.text else None
            label = condition_label(None, None)
            writer.label(prefix + utt, speaker, words, label, origins.get(utt, utt))
            writer.write(prefix + utt, audio)
        writer.finish()
        (staging / "utt2cond").unlink()  # it would call every utterance clean
        (staging / "sample_rate").write_text(f"{audio.rate}\n", encoding="utf-8")
