"""`an4`: CMU's alphanumeric database, with its own test set and lexicon."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from robustfeat.corpora.download import fetch_tree
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.source import Source, Split
from robustfeat.errors import UserError, suggest
from robustfeat.io.audio import Audio, AudioOptions, read_audio
from robustfeat.io.text.textfile import read_lines

INDEX = (
    "etc/an4.dic",
    "etc/an4_train.fileids",
    "etc/an4_train.transcription",
    "etc/an4_test.fileids",
    "etc/an4_test.transcription",
)
FILE_ID = re.compile(r"\w+/\w+/[\w-]+")


def _recordings(root: Path, name: str) -> list[str]:
    # The lists are read before the checksum can vouch for them, hence the pattern.
    lines = (root / f"etc/an4_{name}.fileids").read_text("ascii", "replace").split()
    return [f"wav/{line}.wav" for line in lines if FILE_ID.fullmatch(line)]


def files(root: Path) -> Iterator[str]:
    yield from INDEX
    yield from _recordings(root, "train")
    yield from _recordings(root, "test")


def _split(root: Path, name: str, rate: int) -> Split:
    words = {}
    for _, line in read_lines(root / f"etc/an4_{name}.transcription"):
        *tokens, label = line.split()
        words[label.strip("()")] = [token for token in tokens if token not in ("<s>", "</s>")]
    # The speaker goes first in an utterance id, as Kaldi's sorting needs.
    paths = {
        f"{path.parent.name}-{path.stem}": path
        for path in map(root.joinpath, _recordings(root, name))
    }

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        for utt in utts:
            yield utt, read_audio(paths[utt], AudioOptions(sample_rate=rate))

    text = {utt: words[path.stem] for utt, path in paths.items()}
    return Split(text, {utt: path.parent.name for utt, path in paths.items()}, load)


def read(corpus: Corpus, mirror: str | None) -> Source:
    root = fetch_tree(corpus.speech.download, mirror, files)
    train, test = (_split(root, name, corpus.sample_rate) for name in ("train", "test"))
    speakers = set(train.utt2spk.values())
    for speaker in corpus.speech.dev_speakers:
        if speaker not in speakers:
            raise UserError(
                f"dev_speakers: '{speaker}' is not one of AN4's training speakers. "
                + suggest(speaker, speakers)
            )
    dev = [utt for utt, speaker in train.utt2spk.items() if speaker in corpus.speech.dev_speakers]
    splits = {"train": train.without(dev), "dev": train.subset(dev), "test": test}
    return Source(splits, lexicon=root / "etc/an4.dic")
