"""Pronunciations: Kaldi's lexicon.txt, and the transducer L from phones to words."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from robustfeat.engines.graphs import dictionaries
from robustfeat.engines.graphs.fields import read_fields
from robustfeat.errors import UserError

Pronunciation = tuple[str, ...]
Lexicon = dict[str, list[Pronunciation]]

SILENCE = "SIL"
_RESERVED_WORDS = ("<eps>", "<s>", "</s>", "#0")
_NUMBERED = re.compile(r"(.+)\(\d+\)")
_SILENCE_COST = math.log(2)  # a pause is as likely as none


def read_lexicon(path: Path, words: Iterable[str] | None = None) -> Lexicon:
    """Each word's pronunciations. Alternatives repeat the word, or number it as in `A(2)`.

    Given the `words` of the transcripts, a dictionary as it was published, such as CMUdict, is
    fitted to them: see `dictionaries.py`. A lexicon in Kaldi's form is never changed.
    """
    spoken = set(words or ())
    lines = dictionaries.split_at_any_space(list(read_fields(path)), spoken)
    entries, comments = dictionaries.without_comments(lines)
    entries = dictionaries.without_probabilities(entries, path)
    if not entries:
        raise UserError(f"{path}: the lexicon is empty.\nWrite one 'word phone …' a line.")
    listed = {fields[0] for _, fields in entries}
    pairs = []
    for number, (word, *phones) in entries:
        if word == "<eps>" and [*map(str.upper, phones)] == [SILENCE]:
            continue  # the MFA's entry for the pause that L has anyway
        _check_entry(f"{path}:{number}", word, phones)
        numbered = _NUMBERED.fullmatch(word)
        pairs.append((numbered[1] if numbered and numbered[1] in listed else word, tuple(phones)))
    if words is not None:
        pairs = dictionaries.fit_to_transcripts(pairs, spoken, comments, path)
    lexicon: Lexicon = {}
    for word, pronunciation in sorted(set(pairs)):
        lexicon.setdefault(word, []).append(pronunciation)
    return lexicon


def phones_of(lexicon: Lexicon, words: Iterable[str]) -> set[str]:
    return {phone for word in words for pron in lexicon[word] for phone in pron}


def check_coverage(text: Mapping[str, list[str]], lexicon: Lexicon) -> None:
    """Refuse transcripts with words that the lexicon lacks."""
    missing = {word: utt for utt, words in text.items() for word in words if word not in lexicon}
    if not missing:
        return
    listed = [f"{word} (in {missing[word]})" for word in sorted(missing)[:20]]
    hints = ""
    for difference, plain in (
        ("letter case", str.casefold),
        ("how Unicode stores their accents", partial(unicodedata.normalize, "NFC")),
    ):
        known = {plain(word) for word in lexicon}
        if any(plain(word) in known for word in missing):
            hints += f"Some differ from its words only in {difference}. "
    raise UserError(
        f"The lexicon lacks {len(missing)} of the transcripts' words: {', '.join(listed)}"
        + (", …\n" if len(missing) > len(listed) else ".\n")
        + f"{hints}Add them, or set `unknown_word` in the corpus file's model section."
    )


def _check_entry(where: str, word: str, phones: list[str]) -> None:
    if not phones:
        raise UserError(
            f"{where}: '{word}' has no pronunciation.\n"
            f"List its phones after it, or write '{word} {word}' for a whole-word model."
        )
    if word in _RESERVED_WORDS:
        raise UserError(f"{where}: the word '{word}' is reserved by Kaldi.\nRemove the line.")
    for phone in phones:
        if phone == "<eps>" or phone.startswith("#"):
            raise UserError(
                f"{where}: '{phone}' cannot be a phone: Kaldi reserves <eps> and names that start "
                "with #.\nRename it. If it starts a comment, put a space after the #."
            )


def disambiguate(lexicon: Lexicon) -> tuple[Lexicon, Pronunciation]:
    """End with #1, #2, … each pronunciation that equals or starts another, so that L∘G can be
    determinised. Returns the marked lexicon and the marked optional silence."""
    pause = (SILENCE,)
    counts = Counter([pause, *(pron for prons in lexicon.values() for pron in prons)])
    prefixes = {pron[:length] for pron in counts for length in range(1, len(pron))}
    used: Counter[Pronunciation] = Counter()

    def mark(pron: Pronunciation) -> Pronunciation:
        if counts[pron] == 1 and pron not in prefixes:
            return pron
        used[pron] += 1
        return (*pron, f"#{used[pron]}")

    return {word: [mark(pron) for pron in prons] for word, prons in lexicon.items()}, mark(pause)


def lexicon_fst(
    lexicon: Lexicon,
    pause: Pronunciation,
    phones: Mapping[str, int],
    words: Mapping[str, int],
    *,
    backoff: bool,
) -> str:
    """L in OpenFst's text form, with an optional pause at the start and after each word.

    With `backoff`, the grammar's #0 passes through.
    """
    start, loop, before_pause = 0, 1, 2
    lines = [f"{start} {state} 0 0 {_SILENCE_COST}" for state in (loop, before_pause)]
    free = 3

    def add_path(state: int, pron: Pronunciation, word: int, ends: list[int], cost: float) -> None:
        nonlocal free
        for phone in pron[:-1]:
            lines.append(f"{state} {free} {phones[phone]} {word}")
            state, word, free = free, 0, free + 1
        lines.extend(f"{state} {end} {phones[pron[-1]]} {word} {cost}" for end in ends)

    add_path(before_pause, pause, 0, [loop], 0.0)
    for word, prons in lexicon.items():
        for pron in prons:
            add_path(loop, pron, words[word], [loop, before_pause], _SILENCE_COST)
    if backoff:
        lines.append(f"{loop} {loop} {phones['#0']} {words['#0']}")
    return "\n".join([*lines, f"{loop}\n"])
