"""The text of novels, spelt and divided as LibriSpeech's transcripts are."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

MIN_WORDS = 10  # an utterance runs on over sentence ends until it has this many
_SPOKEN = {"MR": "MISTER", "MRS": "MISSUS", "DR": "DOCTOR", "ST": "SAINT"}
_TITLE = re.compile(rf"\b({'|'.join(_SPOKEN)})\b\.?")
_SENTENCE_END = re.compile(r"[.!?]|\n\s*\n")
_WORD = re.compile(r"[A-Z]+(?:'[A-Z]+)*|[0-9]+")


def utterances(files: Iterable[Path]) -> Iterator[list[str]]:
    """Runs of upper-case words, without accents or punctuation."""
    for file in files:
        text = file.read_text("utf-8", "replace").upper().replace("’", "'")
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
        text = _TITLE.sub(lambda title: _SPOKEN[title[1]] + " ", text)
        words: list[str] = []
        for sentence in _SENTENCE_END.split(text):
            words += _WORD.findall(sentence)
            if len(words) >= MIN_WORDS:
                yield words
                words = []
        if words:
            yield words
