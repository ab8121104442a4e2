"""Sentences in any script, as the words that were spoken: lower case, without punctuation."""

import html
import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from robustfeat.io.text.letter_case import lower

_APOSTROPHES = "'’‘`´′＇"
# These belong to a word if they are inside it: Catalan's dot, Hebrew's geresh and gershayim, and
# the joiners of Persian and Indic spelling.
_INSIDE_WORDS = "'·׳״\u200c\u200d"
_ON_A_VOWEL = "՛՜՞"  # Armenian's marks of emphasis and question do not end the word
_TAG = re.compile(r"(?<!\S)(<(?!s>|eps>)[\w-]+>|\[[\w-]+\])(?![\w'])")  # such as [noise]
_SENTENCE_MARK = re.compile(r"</?s>|<eps>")  # Kaldi reserves them
_MARKUP = re.compile(r"<(\w+)>([^<]*)</\1>")  # such as the italics of subtitles
_ENTITY = re.compile(r"&#?\w+;")
_JOINERS = re.compile(f"[{_INSIDE_WORDS}]+")


def is_turkish(sentences: Sequence[str]) -> bool:
    """Whether most of them have Turkish letters, so that I is the capital of ı in all."""
    return 2 * sum(map(_has_turkish_i, sentences)) > len(sentences)


def normalise(sentence: str, turkish: bool = False) -> list[str]:
    """The words. Combining marks, apostrophes inside words, symbols and tags are kept."""
    text = _ENTITY.sub(lambda match: html.unescape(match[0]), _MARKUP.sub(r"\2", sentence))
    text = unicodedata.normalize("NFC", text)
    text = unicodedata.normalize("NFC", lower(text, turkish or _has_turkish_i(text)))
    words = []
    for index, part in enumerate(_TAG.split(text)):
        if index % 2:
            words.append(part)
        else:
            part = "".join(map(_replacement, _SENTENCE_MARK.sub(" ", part)))
            words += _JOINERS.sub(_if_inside, part).split()
    return words


def _has_turkish_i(text: str) -> bool:
    return "ı" in text or "İ" in text


@cache
def _replacement(character: str) -> str:
    category = unicodedata.category(character)
    if character in _APOSTROPHES:
        return "'"
    if character in _INSIDE_WORDS:
        return character
    if character in _ON_A_VOWEL or (category == "Cf" and character != "\u200b"):
        return ""
    return " " if category[0] in "PZ" or category in ("Cc", "Cf", "Cs") else character


def _if_inside(match: re.Match[str]) -> str:
    start, end = match.span()
    around = match.string[max(start - 1, 0) : start] + match.string[end : end + 1]
    inside = len(around) == 2 and all(unicodedata.category(c)[0] in "LMN" for c in around)
    return match[0][0] if inside else " "
