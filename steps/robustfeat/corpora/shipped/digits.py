"""`digits`: tokens of the Free Spoken Digit Dataset, joined into strings."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from robustfeat.corpora.download import fetch_tree
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.shipped.strings import DIGITS, cut_into_strings, join
from robustfeat.corpora.source import Source, Split
from robustfeat.io.audio import Audio, AudioOptions, read_audio
from robustfeat.noise.seeds import random_stream

SPEAKERS = ("george", "jackson", "lucas", "nicolas", "theo", "yweweler")
TAKES = {"train": range(15, 50), "dev": range(10, 15), "test": range(10)}

Token = tuple[int, str]  # the digit, and its file


def _tokens(speaker: str, split: str) -> list[Token]:
    return [
        (digit, f"recordings/{digit}_{speaker}_{take}.wav")
        for digit in range(10)
        for take in TAKES[split]
    ]


def files() -> list[str]:
    return [file for who in SPEAKERS for split in TAKES for _, file in _tokens(who, split)]


def plan_strings(split: str, seed: int) -> dict[str, list[Token]]:
    strings = {}
    for speaker in SPEAKERS:
        random = random_stream(seed, "strings", speaker, split)
        for number, string in enumerate(cut_into_strings(_tokens(speaker, split), random)):
            strings[f"{speaker}-{split}-{number:03d}"] = string
    return strings


def _split(corpus: Corpus, root: Path, name: str) -> Split:
    strings = plan_strings(name, corpus.seed)
    rate = corpus.sample_rate
    options = AudioOptions(sample_rate=rate)

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        for utt in utts:
            tokens = [read_audio(root / file, options).samples for _, file in strings[utt]]
            yield utt, Audio(join(utt, tokens, rate, random_stream(corpus.seed, utt)), rate)

    text = {utt: [DIGITS[digit] for digit, _ in tokens] for utt, tokens in strings.items()}
    return Split(text, {utt: utt.partition("-")[0] for utt in strings}, load)


def read(corpus: Corpus, mirror: str | None) -> Source:
    root = fetch_tree(corpus.speech.download, mirror, lambda root: files())
    return Source({name: _split(corpus, root, name) for name in TAKES})
