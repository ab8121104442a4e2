"""Word errors, counted as Kaldi's compute-wer counts them."""

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass

import kaldialign

from robustfeat.io.textfile import list_ids

log = logging.getLogger(__name__)

Transcripts = Mapping[str, Sequence[str]]
GAP = ""  # the other side of an insertion or a deletion; no word can equal it
_CHARACTER = re.compile(r"<[^<>]+>|\[[^\[\]]+\]|.")  # a tag such as <unk> or [noise] is one


@dataclass(frozen=True)
class Counts:
    words: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    missing: int = 0  # utterances with no hypothesis; their words are among the deletions

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def wer(self) -> float:
        """In per cent. Infinite where there are insertions but no reference words."""
        if not self.words:
            return math.inf if self.errors else 0.0
        return 100 * self.errors / self.words

    def __str__(self) -> str:
        return (
            f"%WER {self.wer:.2f} [ {self.errors} / {self.words}, {self.insertions} ins, "
            f"{self.deletions} del, {self.substitutions} sub ]"
            + (" [PARTIAL]" if self.missing else "")
        )


@dataclass(frozen=True)
class Matching:
    """What is counted, and what counts as the same. The defaults are Kaldi's."""

    ignore_case: bool = False
    normalise_unicode: bool = False  # so that é matches e and a combining accent
    characters: bool = False  # count these, without the spaces, in place of words

    def apply(self, transcripts: Transcripts) -> dict[str, list[str]]:
        """Each utterance's units, in the form in which they are compared."""
        if self == Matching():
            return {utt: list(words) for utt, words in transcripts.items()}
        return {
            utt: [unit for word in words for unit in self._units(word)]
            for utt, words in transcripts.items()
        }

    def _units(self, word: str) -> list[str]:
        if self.normalise_unicode:
            word = _composed(word)
        units = _CHARACTER.findall(word) if self.characters else [word]
        if self.ignore_case:  # after the split, so that ß stays one character
            units = [unit.casefold() for unit in units]
        return [*map(_composed, units)] if self.ignore_case and self.normalise_unicode else units

    def warn(
        self, ref: Transcripts, hyp: Transcripts, where: object, advised: Container[str] = ()
    ) -> set[str]:
        """Advise each option that is off and seems to be needed, unless it was `advised` already.

        Returns the names of their fields.
        """
        words = Matching(self.ignore_case, self.normalise_unicode)
        ref, hyp = words.apply(ref), words.apply(hyp)
        checks: dict[str, Callable[[], bool]] = {
            "ignore_case": lambda: warn_of_case(ref, hyp, where),
            "normalise_unicode": lambda: _warn_of_accents(ref, hyp, where),
            "characters": lambda: _warn_of_unspaced_text(ref, where),
        }
        unused = [name for name in checks if not getattr(self, name) and name not in advised]
        return {name for name in unused if checks[name]()}


def count_utterance(ref: Sequence[str], hyp: Sequence[str] | None) -> Counts:
    if hyp is None:
        return Counts(len(ref), deletions=len(ref), missing=1)
    if ref == hyp:
        return Counts(len(ref))
    edits = kaldialign.edit_distance(ref, hyp)
    return Counts(len(ref), int(edits["sub"]), int(edits["del"]), int(edits["ins"]))


def total(counts: Iterable[Counts]) -> Counts:
    rows = ((c.words, c.substitutions, c.deletions, c.insertions, c.missing) for c in counts)
    return Counts(*map(sum, zip(*rows, strict=True)))


def count_errors(ref: Transcripts, hyp: Transcripts, ignore_case: bool = False) -> Counts:
    """Score every utterance of `ref`; one that `hyp` lacks is all deletions."""
    if ignore_case:
        ref, hyp = fold_case(ref), fold_case(hyp)
    return total(count_utterance(words, hyp.get(utt)) for utt, words in ref.items())


def align(ref: Sequence[str], hyp: Sequence[str]) -> list[tuple[str, str]]:
    """(reference, hypothesis) word pairs, as Kaldi's align-text pairs them."""
    return kaldialign.align(ref, hyp, GAP)


def fold_case(transcripts: Transcripts) -> dict[str, list[str]]:
    return {utt: [word.casefold() for word in words] for utt, words in transcripts.items()}


def warn_of_unmatched(ref: Transcripts, hyp: Transcripts, where: object) -> None:
    if missing := [utt for utt in ref if utt not in hyp]:
        log.warning(
            f"{where}: no hypothesis for {len(missing)} of {len(ref)} utterances, "
            f"scored as all deletions: {list_ids(missing, 3)}."
        )
    if extra := [utt for utt in hyp if utt not in ref]:
        log.warning(f"{where}: not in the reference, and not scored: {list_ids(extra, 3)}.")


def warn_of_case(ref: Transcripts, hyp: Transcripts, where: object) -> bool:
    """Warn, and return True, if letter case alone makes some words wrong."""
    if found := _near_miss(ref, hyp, lambda word: _composed(word).casefold(), _composed):
        utt, wanted, got = found
        log.warning(
            f"{where}: utterance {utt} has '{got}' for '{wanted}'. "
            "Letter case counts, as in Kaldi; pass --ignore-case if it should not."
        )
    return bool(found)


def _warn_of_accents(ref: Transcripts, hyp: Transcripts, where: object) -> bool:
    if found := _near_miss(ref, hyp, lambda word: _composed(word).casefold(), str.casefold):
        utt, wanted, got = found
        log.warning(
            f"{where}: utterance {utt} has {got!a} for {wanted!a}: Unicode can store "
            f"'{_composed(wanted)}' composed or decomposed. The two differ, as in Kaldi; "
            "pass --normalise-unicode to match them."
        )
    return bool(found)


def _warn_of_unspaced_text(ref: Transcripts, where: object) -> bool:
    """Chinese or Japanese as it is written, where each sentence would be one word."""
    words = [word for utterance in ref.values() for word in utterance]
    if any(len(utterance) > 1 for utterance in ref.values()):
        return False
    wide = sum(unicodedata.east_asian_width(letter) == "W" for word in words for letter in word)
    if unspaced := wide > 4 * len(words):
        log.warning(
            f"{where}: the reference has no spaces, so each utterance counts as one word. "
            "Pass --characters to count characters."
        )
    return unspaced


def _near_miss(
    ref: Transcripts, hyp: Transcripts, loose: Callable[[str], str], strict: Callable[[str], str]
) -> tuple[str, str, str] | None:
    """The first (utterance, reference word, hypothesis word) that only `loose` makes equal."""
    for utt, words in ref.items():
        if strangers := [word for word in hyp.get(utt, ()) if word not in words]:
            spellings, known = {loose(word): word for word in words}, set(map(strict, words))
            for word in strangers:
                if loose(word) in spellings and strict(word) not in known:
                    return utt, spellings[loose(word)], word
    return None


def _composed(word: str) -> str:
    return unicodedata.normalize("NFC", word)
