"""Word errors, counted as Kaldi's compute-wer counts them."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import kaldialign

from robustfeat.io.textfile import list_ids

log = logging.getLogger(__name__)

Transcripts = Mapping[str, Sequence[str]]
GAP = ""  # the other side of an insertion or a deletion; no word can equal it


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
    for utt, words in ref.items():
        spellings = {word.casefold(): word for word in words}
        for word in hyp.get(utt, ()):
            if word.casefold() in spellings and word not in words:
                log.warning(
                    f"{where}: utterance {utt} has '{word}' for '{spellings[word.casefold()]}'. "
                    "Letter case counts, as in Kaldi; pass --ignore-case if it should not."
                )
                return True
    return False
