"""What a corpus reader hands to stage 1, and the ways of choosing part of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.io.audio import Audio
from robustfeat.noise.seeds import stable_hash


@dataclass(frozen=True)
class Split:
    """Transcribed utterances whose audio is read, or made, only on demand."""

    text: Mapping[str, list[str]]
    utt2spk: Mapping[str, str]
    load: Callable[[Sequence[str]], Iterable[tuple[str, Audio]]]
    utt2cond: Mapping[str, str] = field(default_factory=dict)  # "noise snr"; clean if left out
    utt2uniq: Mapping[str, str] = field(default_factory=dict)  # its own source, if left out

    def subset(self, utts: Iterable[str]) -> "Split":
        return replace(self, text={utt: self.text[utt] for utt in utts})

    def without(self, utts: Iterable[str]) -> "Split":
        return self.subset(sorted(self.text.keys() - set(utts)))

    def speakers(self) -> dict[str, str]:
        return {utt: self.utt2spk[utt] for utt in self.text}

    def audio(self) -> Iterator[tuple[str, Audio]]:
        yield from self.load(sorted(self.text))


@dataclass(frozen=True)
class LanguageText:
    """What stage 1 estimates a trigram from, besides the training transcripts, and its size."""

    sentences: Callable[[], Iterable[list[str]]]
    max_words: int
    max_ngrams: int


@dataclass(frozen=True)
class Source:
    """A corpus's speech, by the name of the directory that stage 1 writes it to."""

    splits: dict[str, Split]
    lexicon: Path | None = None
    arpa: Path | None = None
    language_text: LanguageText | None = None  # where there is no `arpa`


def pooled(splits: Mapping[str, Split]) -> Split:
    """All their utterances as one split. The names are for messages."""
    homes: dict[str, str] = {}
    for name, split in splits.items():
        for utt in split.text:
            if homes.setdefault(utt, name) != name:
                raise UserError(
                    f"utterance {utt} is in both '{homes[utt]}' and '{name}', so they cannot be "
                    "pooled.\nGive every utterance an id of its own."
                )

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        for name, split in splits.items():
            if own := [utt for utt in utts if homes[utt] == name]:
                yield from split.load(own)

    text = {utt: splits[name].text[utt] for utt, name in homes.items()}
    return Split(text, {utt: splits[name].utt2spk[utt] for utt, name in homes.items()}, load)


def training_text(splits: Mapping[str, Split]) -> dict[str, list[str]]:
    """The transcripts of `train`, and of any `train_multi`."""
    names = [name for name in ("train_multi", "train") if name in splits]
    return {utt: words for name in names for utt, words in splits[name].text.items()}


def interleaved(utt2spk: Mapping[str, str]) -> list[str]:
    """The utterances in an order of which every n-th is a fair sample of each speaker."""
    return sorted(utt2spk, key=lambda utt: (utt2spk[utt], stable_hash(utt)))


def hold_out(utt2spk: Mapping[str, str], wanted: int, seed: int) -> list[str]:
    """About `wanted` utterances for development, and about a tenth of them at most.

    Whole speakers where some are small enough, so that tuning meets new voices as a test does.
    """
    if len(utt2spk) < 2:
        raise UserError(
            "the training set is too small to hold a development set out of.\n"
            "Give it more utterances."
        )
    wanted = max(1, min(wanted, len(utt2spk) // 10))
    spk2utt: dict[str, list[str]] = {}
    for utt in sorted(utt2spk):
        spk2utt.setdefault(utt2spk[utt], []).append(utt)
    held: list[str] = []
    for speaker in sorted(spk2utt, key=lambda speaker: stable_hash(seed, speaker)):
        if len(held) + len(spk2utt[speaker]) <= 1.25 * wanted:
            held += spk2utt[speaker]
        if len(held) >= wanted:
            break
    if len(held) >= 0.75 * wanted:
        return held
    order = interleaved(utt2spk)
    return [order[index * len(order) // wanted] for index in range(wanted)]
