"""A corpus's lexicon, written again as plain UTF-8 in Kaldi's form."""

from collections.abc import Mapping
from pathlib import Path

from robustfeat.engines.graphs.lexicon import Lexicon, check_coverage
from robustfeat.errors import UserError

SPOKEN_NOISE = "SPN"  # Kaldi's name for the phone of an unknown word
DIGIT_PHONES = {
    "zero": ("Z IH R OW", "Z IY R OW"),
    "oh": ("OW",),
    "one": ("W AH N",),
    "two": ("T UW",),
    "three": ("TH R IY",),
    "four": ("F AO R",),
    "five": ("F AY V",),
    "six": ("S IH K S",),
    "seven": ("S EH V AH N",),
    "eight": ("EY T",),
    "nine": ("N AY N",),
}


def write_lexicons(
    given: Lexicon,
    text: Mapping[str, list[str]],
    whole_words: bool,
    out: Path,
    unknown_word: str | None = None,
) -> None:
    """Write lexicon.txt for the recogniser, and phone_lexicon.txt where pronunciations are known.

    The second serves front ends that are fitted on a phone alignment, whatever the recogniser's
    units are. Phone models need every word of `text` in the lexicon, or else an `unknown_word`,
    which gets the phone SPN unless the lexicon lists it.
    """
    words = sorted(set().union(*text.values()))
    if not words:
        raise UserError("the training transcripts are all empty.\nCheck the training set's 'text'.")
    phones = []
    if given:
        lexicon = dict(given)
        if unknown_word is not None:
            lexicon.setdefault(unknown_word, [(SPOKEN_NOISE,)])
        elif not whole_words:
            check_coverage(text, lexicon)
        phones = [" ".join([word, *way]) for word in lexicon for way in lexicon[word]]
    elif all(word.lower() in DIGIT_PHONES for word in words):
        phones = [f"{word} {way}" for word in words for way in DIGIT_PHONES[word.lower()]]
    units = [f"{word} {word}" for word in words] if whole_words else phones
    for name, lines in (("lexicon.txt", units), ("phone_lexicon.txt", phones)):
        if lines:
            (out / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
