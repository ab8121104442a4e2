"""`synth`: digit strings spoken by eSpeak NG. No voice is in more than one split."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.shipped.strings import DIGITS, MAX_WORDS, join
from robustfeat.corpora.source import Source, Split
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, read_audio, resample
from robustfeat.noise.seeds import random_stream

ACCENTS = ("en-us", "en", "en-gb-x-rp", "en-us-nyc")
# eSpeak NG's variants that sound like a person: no robots, whispers or long echoes.
VARIANTS = {
    "train": "m1 f1 m2 f2 m3 f3 m4 f4 Andy Annie Denis linda Gene steph Lee anika Mike aunty "
    "antonio belinda boris grandma max michel",
    "dev": "m5 Andrea Hugo steph2 miguel quincy",
    "test": "m6 f5 m7 steph3 Mario Michael iven travis",
}
WORDS_PER_MINUTE = (130, 190)
PITCH = (35, 65)  # on eSpeak's scale of 0 to 100, where 50 is the variant's own


class Request(NamedTuple):
    voice: str
    speed: int
    pitch: int
    text: str


def _requests(split: str, utterances: int, voices: int, seed: int) -> dict[str, Request]:
    variants = VARIANTS[split].split()
    random = random_stream(seed, "synth", split)
    digits: list[str] = []
    requests = {}
    for index in range(utterances):
        number = index % voices
        accent = ACCENTS[(number // 2 + number // len(variants)) % len(ACCENTS)]
        length = random.randint(1, MAX_WORDS + 1)
        if len(digits) < length:  # dealt from shuffled decks, so a small corpus has every digit
            digits += [DIGITS[digit] for digit in random.permutation(10)]
        words, digits = digits[:length], digits[length:]
        requests[f"{split}{number:03d}-{index:05d}"] = Request(
            f"{accent}+{variants[number % len(variants)]}",
            int(random.randint(*WORDS_PER_MINUTE)),
            int(random.randint(*PITCH)),
            " ".join(words),
        )
    return requests


def _speak(requests: Sequence[Request], folder: Path) -> None:
    """Write 0.wav, 1.wav and so on.

    In a new process, because eSpeak NG carries state from one utterance to the next and cannot
    be reset: this way a split sounds the same whatever was spoken before it.
    """
    command = [sys.executable, "-m", "robustfeat.corpora.shipped.espeak", str(folder)]
    done = subprocess.run(command, input=json.dumps(requests), text=True, capture_output=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
        raise UserError(
            f"eSpeak NG could not speak the synth corpus: {cause}\n"
            "Reinstall espeakng-loader, or choose another corpus."
        )


def _split(corpus: Corpus, name: str, utterances: int, voices: int) -> Split:
    requests = _requests(name, utterances, voices, corpus.seed)
    numbers = {utt: number for number, utt in enumerate(requests)}
    rate = corpus.sample_rate

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        with TemporaryDirectory() as folder:
            _speak(list(requests.values()), Path(folder))  # all, so --quick has the same audio
            for utt in utts:
                spoken = read_audio(Path(folder) / f"{numbers[utt]}.wav")
                trimmed = Audio(np.trim_zeros(spoken.samples), spoken.rate)
                token = resample(trimmed, rate).samples
                yield utt, Audio(join(utt, [token], rate, random_stream(corpus.seed, utt)), rate)

    text = {utt: request.text.split() for utt, request in requests.items()}
    return Split(text, {utt: utt.partition("-")[0] for utt in requests}, load)


def read(corpus: Corpus) -> Source:
    sizes = corpus.speech
    return Source(
        {
            "train": _split(corpus, "train", sizes.train_utterances, sizes.train_voices),
            "dev": _split(corpus, "dev", sizes.dev_utterances, sizes.dev_voices),
            "test": _split(corpus, "test", sizes.test_utterances, sizes.test_voices),
        }
    )
