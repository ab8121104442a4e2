"""`digits-crowd`: digits of Speech Commands, joined into strings with their own recorded pauses."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.random import RandomState

from robustfeat.corpora.download import fetch_tree
from robustfeat.corpora.schema import Corpus
from robustfeat.corpora.shipped.crowd_tokens import FRAME, Token, shipped_tokens
from robustfeat.corpora.shipped.strings import (
    FADE,
    LEVEL_DBOV,
    PAUSE_AFTER,
    PAUSE_BEFORE,
    PAUSE_BETWEEN,
    cut_into_strings,
)
from robustfeat.corpora.source import Source, Split
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions, read_audio
from robustfeat.noise.levels import Samples, active_level, amplitude
from robustfeat.noise.seeds import random_stream, stable_hash

TEST_PERCENT, DEV_PERCENT = 17, 9  # of the speakers


def split_of(speaker: str) -> str:
    """A speaker's split depends on their id alone, so no seed lets one into two splits."""
    percentile = stable_hash("digits-crowd", speaker) % 100
    if percentile < TEST_PERCENT:
        return "test"
    return "dev" if percentile < TEST_PERCENT + DEV_PERCENT else "train"


def plan_strings(tokens: Sequence[Token], split: str, seed: int) -> dict[str, list[Token]]:
    strings = {}
    for speaker, group in groupby(sorted(tokens), key=lambda token: token.speaker):
        if split_of(speaker) == split:
            random = random_stream(seed, "strings", speaker)
            for number, string in enumerate(cut_into_strings(group, random)):
                strings[f"{speaker}-{split}-{number:02d}"] = string
    return strings


def join(
    utt: str, clips: Sequence[tuple[Token, Samples]], rate: int, random: RandomState
) -> Samples:
    """One utterance. Each word brings as much of its own clip as the pauses around it need.

    A pause between two words comes half from each clip. A clip that is too short gives what it has.
    """
    halves = [random.uniform(*PAUSE_BETWEEN) / 2 + FADE / 2 for _ in clips[1:]]
    before = [random.uniform(*PAUSE_BEFORE), *halves]
    after = [*halves, random.uniform(*PAUSE_AFTER)]
    pieces = []
    for (token, clip), lead, trail in zip(clips, before, after, strict=True):
        first = max(0, round((token.start * FRAME - lead) * rate))
        piece = clip[first : round((token.end * FRAME + trail) * rate)]
        pieces.append(piece - np.float32(piece.mean(dtype=np.float64)))
    string = _cross_faded(pieces, round(FADE * rate))
    level = active_level(string, rate)
    if level is None:
        raise UserError(f"the digits of {utt} are silent.\nCheck the corpus's source.")
    return (amplitude(random.uniform(*LEVEL_DBOV) - level) * string).astype(np.float32)


def _cross_faded(pieces: Sequence[Samples], overlap: int) -> Samples:
    """The fades keep the power constant, so that a joint is neither a click nor a gap."""
    fade_in = np.sin(np.pi / 2 * (np.arange(overlap) + 0.5) / overlap).astype(np.float32)
    string = pieces[0]
    for piece in pieces[1:]:
        joint = string[-overlap:] * fade_in[::-1] + piece[:overlap] * fade_in
        string = np.concatenate([string[:-overlap], joint, piece[overlap:]])
    return string


def _split(corpus: Corpus, root: Path, strings: dict[str, list[Token]]) -> Split:
    rate = corpus.sample_rate
    options = AudioOptions(sample_rate=rate)

    def load(utts: Sequence[str]) -> Iterator[tuple[str, Audio]]:
        for utt in utts:
            clips = [(one, read_audio(root / one.file, options).samples) for one in strings[utt]]
            yield utt, Audio(join(utt, clips, rate, random_stream(corpus.seed, utt)), rate)

    text = {utt: [token.word for token in tokens] for utt, tokens in strings.items()}
    return Split(text, {utt: tokens[0].speaker for utt, tokens in strings.items()}, load)


def read(corpus: Corpus, mirror: str | None) -> Source:
    tokens = shipped_tokens()
    root = fetch_tree(corpus.speech.download, mirror, lambda root: [one.file for one in tokens])
    return Source(
        {
            name: _split(corpus, root, plan_strings(tokens, name, corpus.seed))
            for name in ("train", "dev", "test")
        }
    )
