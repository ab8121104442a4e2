"""Word errors, counted as Kaldi's compute-wer counts them."""

import logging
import math
import unicodedata
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import kaldialign

from robustfeat.io.text.letter_case import folded
from robustfeat.io.text.textfile import list_ids
from robustfeat.scoring.units import characters_of, mixed_units, without

log = logging.getLogger(__name__)

Transcripts = Mapping[str, Sequence[str]]
Units = dict[str, list[str]]
GAP = ""  # the other side of an insertion or a deletion; no word can equal it
_LONG = 20_000_000  # pairs of units, beyond which `long_alignment` is worth loading Numba for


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
    mixed: bool = False  # count Chinese, Japanese and Korean by character, and other words whole
    ignored: tuple[str, ...] = ()  # tags and fillers, which neither side counts

    def pair(self, ref: Transcripts, hyp: Transcripts) -> tuple[Units, Units]:
        """Both sides' units, in the form in which they are compared."""
        return self.apply(ref, hyp), self.apply(hyp, ref)

    def apply(self, transcripts: Transcripts, other: Transcripts | None = None) -> Units:
        """One side's units. Only the `other` side can show that a capital I is a Turkish ı."""
        units = {utt: self._split(words) for utt, words in transcripts.items()}
        if not self.ignore_case:
            return units
        return {
            utt: self._folded(own, self._split((other or {}).get(utt, ())))
            for utt, own in units.items()
        }

    def _split(self, words: Sequence[str]) -> list[str]:
        units = self._words(words)
        if self.ignored:
            units = without(units, self._spelling(units), self._ignored_runs)
        return characters_of(units) if self.characters else units

    def _words(self, words: Sequence[str]) -> list[str]:
        """As finely cut as an ignored word may be found: never inside a word of other scripts."""
        words = [*map(_composed, words)] if self.normalise_unicode else list(words)
        return mixed_units(words) if self.mixed or (self.characters and self.ignored) else words

    def _spelling(self, units: list[str]) -> list[str]:
        return [folded(unit) for unit in units] if self.ignore_case else units

    @cached_property
    def _ignored_runs(self) -> set[tuple[str, ...]]:
        return {tuple(self._spelling(self._words(entry.split()))) for entry in self.ignored}

    def _folded(self, units: list[str], beside: list[str]) -> list[str]:
        """This comes after the split into characters, so that ß stays one."""
        spelt = {*map(folded, {*units, *beside})}
        forms = {unit: folded(unit, folded(unit, turkish=True) in spelt) for unit in set(units)}
        return [_composed(forms[unit]) if self.normalise_unicode else forms[unit] for unit in units]

    def warn(
        self, ref: Transcripts, hyp: Transcripts, where: object, advised: Container[str] = ()
    ) -> set[str]:
        """Advise each option that is off and seems to be needed, unless it was `advised` already.

        Returns the names of their fields.
        """
        ref, hyp = replace(self, characters=False).pair(ref, hyp)
        checks: dict[str, Callable[[], bool]] = {
            "ignore_case": lambda: _warn_of_case(ref, hyp, where),
            "normalise_unicode": lambda: _warn_of_accents(ref, hyp, where),
            "characters": lambda: _warn_of_unspaced_text(ref, where),
        }
        unused = [name for name in checks if not getattr(self, name) and name not in advised]
        return {name for name in unused if checks[name]()}


def count_utterance(ref: Sequence[str], hyp: Sequence[str] | None) -> Counts:
    if hyp is None:
        return Counts(len(ref), deletions=len(ref), missing=1)
    if list(ref) == list(hyp):
        return Counts(len(ref))
    if len(ref) * len(hyp) > _LONG:
        wrong = [(said, heard) for said, heard in align(ref, hyp) if said != heard]
        inserted, deleted = (side.count(GAP) for side in zip(*wrong, strict=True))
        return Counts(len(ref), len(wrong) - inserted - deleted, deleted, inserted)
    edits = kaldialign.edit_distance(ref, hyp)
    return Counts(len(ref), int(edits["sub"]), int(edits["del"]), int(edits["ins"]))


def total(counts: Iterable[Counts]) -> Counts:
    rows = ((c.words, c.substitutions, c.deletions, c.insertions, c.missing) for c in counts)
    return Counts(*map(sum, zip(*rows, strict=True)))


def count_errors(ref: Transcripts, hyp: Transcripts) -> Counts:
    """Score every utterance of `ref`; one that `hyp` lacks is all deletions."""
    return total(count_utterance(words, hyp.get(utt)) for utt, words in ref.items())


def align(ref: Sequence[str], hyp: Sequence[str]) -> list[tuple[str, str]]:
    """(reference, hypothesis) word pairs, as Kaldi's align-text pairs them."""
    if len(ref) * len(hyp) > _LONG:
        from robustfeat.scoring.long_alignment import align_long

        return align_long(ref, hyp, GAP)
    return kaldialign.align(ref, hyp, GAP)


def warn_of_unmatched(ref: Transcripts, hyp: Transcripts, where: object) -> None:
    if missing := [utt for utt in ref if utt not in hyp]:
        log.warning(
            f"{where}: no hypothesis for {len(missing)} of {len(ref)} utterances, "
            f"scored as all deletions: {list_ids(missing, 3)}."
        )
    if extra := [utt for utt in hyp if utt not in ref]:
        log.warning(f"{where}: not in the reference, and not scored: {list_ids(extra, 3)}.")


def _warn_of_case(ref: Transcripts, hyp: Transcripts, where: object) -> bool:
    """Warn, and return True, if letter case alone makes some words wrong."""
    if found := _near_miss(ref, hyp, _composed):
        utt, wanted, got = found
        log.warning(
            f"{where}: utterance {utt} has '{got}' for '{wanted}'. "
            "Letter case counts, as in Kaldi; pass --ignore-case if it should not."
        )
    return bool(found)


def _warn_of_accents(ref: Transcripts, hyp: Transcripts, where: object) -> bool:
    if found := _near_miss(ref, hyp, lambda word: folded(word).replace("ı", "i")):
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
    ref: Transcripts, hyp: Transcripts, strict: Callable[[str], str]
) -> tuple[str, str, str] | None:
    """The first (utterance, reference word, hypothesis word) that are equal but for case and
    accents, and that `strict` does not make equal."""

    def loose(word: str) -> set[str]:
        return {folded(_composed(word), turkish) for turkish in (False, True)}

    for utt, words in ref.items():
        said = dict.fromkeys(words)
        if strangers := [word for word in hyp.get(utt, ()) if word not in said]:
            spellings = {form: word for word in said for form in loose(word)}
            known = set(map(strict, said))
            for word in strangers:
                if (forms := loose(word) & spellings.keys()) and strict(word) not in known:
                    return utt, spellings[min(forms)], word
    return None


def _composed(word: str) -> str:
    return unicodedata.normalize("NFC", word)
