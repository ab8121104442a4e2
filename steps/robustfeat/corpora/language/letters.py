"""A lexicon where there is none: each word is spelt by its letters, in any script."""

import logging
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from robustfeat.corpora.language.lexicons import SPOKEN_NOISE
from robustfeat.corpora.source import Split, training_text
from robustfeat.engines.graphs.dictionaries import is_tag
from robustfeat.engines.graphs.fields import read_fields
from robustfeat.engines.graphs.lexicon import Lexicon
from robustfeat.io.text.letter_case import lower, upper

log = logging.getLogger(__name__)

SMALL_VOCABULARY = 50  # up to this many words, each can have a model of its own
_WITHOUT_SPACES = ("CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR")
_VIRAMA = 9  # the combining class of the sign that silences a consonant's vowel


def is_small(transcripts: Iterable[Iterable[str]]) -> bool:
    vocabulary: set[str] = set()
    for words in transcripts:
        vocabulary.update(words)
        if len(vocabulary) > SMALL_VOCABULARY:
            return False
    return True


def spell(word: str, turkish: bool = False) -> tuple[str, ...]:
    """Its letters, marks, digits and symbols. Korean's syllables are taken apart into theirs."""
    letters = "".join(
        unicodedata.normalize("NFD", letter) if "가" <= letter <= "힣" else letter
        for letter in unicodedata.normalize("NFC", lower(word, turkish))
        if unicodedata.category(letter)[0] in "LMNS" and unicodedata.combining(letter) != _VIRAMA
    )
    return tuple(letters) if letters and not is_tag(word) else (SPOKEN_NOISE,)


def letter_lexicon(splits: Mapping[str, Split], arpa: Path | None) -> Lexicon:
    """The words of the training text and of any language model. A test's own are never added."""
    words = set().union(*training_text(splits).values())
    written = " ".join(word for word in words if not is_tag(word))
    turkish = "ı" in written or "İ" in written
    for word in _words_of(arpa) if arpa else ():
        convert = upper if written.isupper() else lower if written.islower() else None
        words.add(convert(word, turkish) if convert else word)
    lexicon = {word: [spell(word, turkish)] for word in sorted(words)}
    units = {unit for (spelling,) in lexicon.values() for unit in spelling}
    log.info(
        "There is no lexicon, so the %s words are spelt by their letters: %d of them. A `lexicon` "
        "under `speech` in a corpus file gives phones instead.",
        f"{len(words):,}",
        len(units),
    )
    tested = [w for name, s in splits.items() if "test" in name for t in s.text.values() for w in t]
    if unseen := sum(word not in words for word in tested):
        share = f"{unseen:,} of the {len(tested):,} test words ({unseen / len(tested):.1%})"
        log.info("%s are not in that vocabulary, and will count as errors.", share)
    return lexicon


def with_characters_apart(splits: Mapping[str, Split]) -> dict[str, Split]:
    """In a script without spaces a sentence would be one word, so each character is one instead."""
    result = {
        name: replace(s, text={u: [c for w in t for c in _apart(w)] for u, t in s.text.items()})
        for name, s in splits.items()
    }
    if result["train"].text != splits["train"].text:
        log.info("The script has no spaces, so each character is a word, and errors count those.")
    return result


def _apart(word: str) -> list[str]:
    if word.isascii() or is_tag(word):
        return [word]
    pieces = [word[0]]
    for letter in word[1:]:
        is_mark = unicodedata.category(letter)[0] == "M"
        if not is_mark and (_stands_alone(letter) or _stands_alone(pieces[-1][0])):
            pieces.append("")
        pieces[-1] += letter
    return pieces


@cache
def _stands_alone(letter: str) -> bool:
    return unicodedata.name(letter, "").startswith(_WITHOUT_SPACES)


def _words_of(arpa: Path) -> Iterator[str]:
    section = ""
    for _, fields in read_fields(arpa):
        if fields[0].startswith("\\"):
            if section == "\\1-grams:":
                return
            section = fields[0]
        elif section == "\\1-grams:" and fields[1:] and spell(fields[1]) != (SPOKEN_NOISE,):
            yield fields[1]
