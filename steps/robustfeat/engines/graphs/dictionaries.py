"""Pronouncing dictionaries as they are published, such as CMUdict.

They differ from a Kaldi lexicon in three ways: they have comments, their letter case may not be
that of the transcripts, and their vowels carry stress digits.
"""

import logging
import re
from collections.abc import Iterable
from pathlib import Path

log = logging.getLogger(__name__)

Line = tuple[int, list[str]]  # its number and its fields
Entry = tuple[str, tuple[str, ...]]  # a word and one pronunciation

# Only ARPAbet's vowels match, so the tone digits of other languages are never taken for stress.
_STRESSED_VOWEL = re.compile("(?:AA|AE|AH|AO|AW|AX|AY|EH|ER|EY|IH|IX|IY|OW|OY|UH|UW)[012]")


def without_comments(lines: list[Line]) -> tuple[list[Line], int]:
    """The lines that are entries, each up to any lone #, and the number of comments removed."""
    entries, comments = [], 0
    for number, fields in lines:
        if fields[0].startswith((";;;", "##")):
            comments += 1
        elif "#" in fields[1:]:
            entries.append((number, fields[: fields.index("#", 1)]))
            comments += 1
        else:
            entries.append((number, fields))
    # A line that starts with # is a comment, unless it gives that sign's own pronunciation.
    phones = {phone for _, fields in entries if fields[0] != "#" for phone in fields[1:]}
    kept = [
        (number, fields)
        for number, fields in entries
        if fields[0] != "#" or (fields[1:] and phones.issuperset(fields[1:]))
    ]
    return kept, comments + len(entries) - len(kept)


def fit_to_transcripts(
    entries: list[Entry], words: set[str], comments: int, path: Path
) -> list[Entry]:
    """Give the entries the letter case of the transcripts' `words`, and remove stress digits.

    A file with no comments and the right case was made for the task, and keeps its phones. In a
    general dictionary, stress would split each vowel's training data in three.
    """
    done = [f"ignored {comments} comment{'s' * (comments > 1)}"] if comments else []
    have, want = _letter_case(word for word, _ in entries), _letter_case(words)
    if have and want and have != want:
        convert = str.upper if want == "upper" else str.lower
        entries = [(word if _is_tag(word) else convert(word), pron) for word, pron in entries]
        done.append(f"put the words in {want} case, as in the transcripts")
    numbered = {phone for _, pron in entries for phone in pron if phone[-1].isdigit()}
    if done and numbered and all(map(_STRESSED_VOWEL.fullmatch, numbered)):
        plain = {phone: phone[:-1] for phone in numbered}
        entries = [(word, tuple(map(plain.get, pron, pron))) for word, pron in entries]
        done.append("removed the vowels' stress digits")
    if done:
        log.warning("%s: %s.", path, "; ".join(done))
    return entries


def _letter_case(words: Iterable[str]) -> str | None:
    """'upper' or 'lower', if all the words agree."""
    letters = " ".join(word for word in words if not _is_tag(word))
    return "upper" if letters.isupper() else "lower" if letters.islower() else None


def _is_tag(word: str) -> bool:
    """Whether this is a symbol such as <unk>, [NOISE] or !SIL, whose case says nothing."""
    return word[0] + word[-1] in ("<>", "[]", "++") or word.upper() == "!SIL"
