"""Pronouncing dictionaries as they are published, such as CMUdict and those of the MFA.

They differ from a Kaldi lexicon.txt in having comments, probabilities, a letter case that may not
be that of the transcripts, and stress digits on their vowels.
"""

import logging
import re
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

from robustfeat.engines.graphs.fields import Line
from robustfeat.io.text.letter_case import lower, upper

log = logging.getLogger(__name__)

Entry = tuple[str, tuple[str, ...]]  # a word and one pronunciation

# Only ARPAbet's vowels match, so the tone digits of other languages are never taken for stress.
_STRESSED_VOWEL = re.compile("(?:AA|AE|AH|AO|AW|AX|AY|EH|ER|EY|IH|IX|IY|OW|OY|UH|UW)[012]")
_FRACTION = re.compile(r"\d*[.,]\d+(?:[eE][-+]?\d+)?|\d+[eE]-\d+|[01]\.")
_MFA_COLUMNS = 4  # the probability of the pronunciation, then three numbers for pauses


def split_at_any_space(lines: list[Line], words: set[str]) -> list[Line]:
    """A no-break space separates fields as a blank does, unless it lies inside a word.

    It does so if what follows it is no phone, and what precedes it is none of the transcripts'
    `words` that would otherwise lack an entry.
    """
    phones = {phone for _, fields in lines for field in fields[1:] for phone in field.split()}
    lacking = words - {fields[0] for _, fields in lines}
    result = []
    for number, (first, *others) in lines:
        head, tail = first.split(), " ".join(others).split()
        inside = tail and head[1:] and head[0] not in lacking and head[1] not in phones
        whole = inside and not _FRACTION.fullmatch(head[1])
        result.append((number, [first, *tail] if whole else [*head, *tail]))
    return result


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


def without_probabilities(lines: list[Line], path: Path) -> list[Line]:
    """Remove the numbers after each word: one in lexiconp.txt, and up to four in the MFA's.

    Some alphabets have digits for phones. So 1 is a probability only in a file that has others, or
    in which every word has it.
    """
    seconds = {fields[1] for _, fields in lines if fields[1:]}
    if not any(map(_FRACTION.fullmatch, seconds)) and seconds != {"1"}:
        return lines
    log.info("%s: ignored the probabilities, so a word's pronunciations are equally likely.", path)
    result = []
    for number, (word, *fields) in lines:
        count = 0
        if fields and (fields[0] == "1" or _FRACTION.fullmatch(fields[0])):
            numbers = list(takewhile(lambda f: f.isdigit() or _FRACTION.fullmatch(f), fields))
            fractions = list(takewhile(_FRACTION.fullmatch, numbers[1:]))
            count = _MFA_COLUMNS if len(numbers) >= _MFA_COLUMNS else 1 + len(fractions)
        result.append((number, [word, *fields[count:]]))
    return result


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
        convert = upper if want == "upper" else lower
        turkish = max((False, True), key=lambda t: sum(convert(w, t) in words for w, _ in entries))
        entries = [(w if is_tag(w) else convert(w, turkish), pron) for w, pron in entries]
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
    letters = " ".join(word for word in words if not is_tag(word))
    return "upper" if letters.isupper() else "lower" if letters.islower() else None


def is_tag(word: str) -> bool:
    """Whether this is a symbol such as <unk>, [NOISE] or !SIL, whose case says nothing."""
    return word[0] + word[-1] in ("<>", "[]", "++") or word.upper() == "!SIL"
