"""Which clips of Speech Commands `digits-crowd` uses, and where the word lies in each.

The choice is shipped as crowd_tokens.txt, so that rounding on another machine cannot change the
corpus, and so that a mirror on a web server need not be listed. To make that file again:

    python -m robustfeat.corpora.shipped.crowd_tokens SPEECH-COMMANDS-DIR
"""

import sys
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustfeat.corpora.shipped.strings import DIGITS
from robustfeat.io.audio import Audio, read_audio, resample
from robustfeat.noise.filters import apply_filter

FRAME = 0.01  # s
RATE = 8000  # clips are judged as the benchmark hears them: in the telephone band
CLIPPED = 32000  # on the 16-bit scale
FLOOR_PERCENTILE = 15
PEAK_ABOVE_FLOOR_DB = (32.0, 65.0)  # less is a noisy room; more is a noise gate's silence
WORD_ABOVE_FLOOR_DB, WORD_BELOW_PEAK_DB = 10.0, 40.0
LONGEST_CLOSURE = 15  # frames of quiet inside a word, as in "six" and "eight"
SHORTEST_WORD = 15  # frames
EDGE = 5  # frames that must lie between the word and either end of the clip
STRAY_BELOW_PEAK_DB = 20.0  # anything louder outside the word is a knock or another word


class Token(NamedTuple):
    """One spoken digit. `start` and `end` are in frames of 10 ms."""

    speaker: str
    word: str
    take: int
    start: int
    end: int

    @property
    def file(self) -> str:
        return f"{self.word}/{self.speaker}_nohash_{self.take}.wav"


def find_word(clip: Audio) -> tuple[int, int] | None:
    """The word's first frame and the frame after its last, or None for an unusable clip."""
    size = round(FRAME * RATE)
    if len(clip.samples) < FRAME * clip.rate * SHORTEST_WORD or abs(clip.samples).max() >= CLIPPED:
        return None
    samples = apply_filter(resample(clip, RATE).samples, RATE, "g712")
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    level_db = 10 * np.log10(frames.var(axis=1, dtype=np.float64) + 1e-6)
    peak_db, floor_db = level_db.max(), np.percentile(level_db, FLOOR_PERCENTILE)
    if not PEAK_ABOVE_FLOOR_DB[0] <= peak_db - floor_db <= PEAK_ABOVE_FLOOR_DB[1]:
        return None

    threshold_db = max(floor_db + WORD_ABOVE_FLOOR_DB, peak_db - WORD_BELOW_PEAK_DB)
    loud = np.flatnonzero(level_db > threshold_db)
    sounds = np.split(loud, np.flatnonzero(np.diff(loud) > LONGEST_CLOSURE) + 1)
    word = next(sound for sound in sounds if level_db.argmax() in sound)
    start, end = int(word[0]), int(word[-1]) + 1
    if end - start < SHORTEST_WORD or start < EDGE or end > len(frames) - EDGE:
        return None
    if max(level_db[:start].max(), level_db[end:].max()) > peak_db - STRAY_BELOW_PEAK_DB:
        return None
    return start, end


def choose_tokens(root: Path, pattern: str = "*") -> list[Token]:
    """The usable clips of the speakers whose id matches `pattern`."""
    tokens = []
    for word in DIGITS:
        for path in (root / word).glob(f"{pattern}_nohash_*.wav"):
            speaker, _, take = path.stem.split("_")
            if span := find_word(read_audio(path)):
                tokens.append(Token(speaker, word, int(take), *span))
    return sorted(tokens)


def shipped_tokens() -> list[Token]:
    """The tokens of the released corpus."""
    lines = files(__package__).joinpath("crowd_tokens.txt").read_text("ascii").splitlines()
    return [
        Token(speaker, word, int(take), int(start), int(end))
        for speaker, word, take, start, end in map(str.split, lines)
    ]


if __name__ == "__main__":
    for token in choose_tokens(Path(sys.argv[1])):
        print(*token)
