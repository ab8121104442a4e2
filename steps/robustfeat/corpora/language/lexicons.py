"""A corpus's lexicon and ARPA model, written again as plain UTF-8 in Kaldi's form."""

import gzip
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, cast

from robustfeat.engines.graphs.lexicon import check_coverage, read_lexicon
from robustfeat.errors import UserError
from robustfeat.io.textfile import open_file, stream_lines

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
    given: Path | None,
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
        lexicon = read_lexicon(given, words)
        if unknown_word is not None:
            lexicon.setdefault(unknown_word, [(SPOKEN_NOISE,)])
        elif not whole_words:
            check_coverage(text, lexicon)
        phones = [" ".join([word, *way]) for word in lexicon for way in lexicon[word]]
    elif all(word.lower() in DIGIT_PHONES for word in words):
        phones = [f"{word} {way}" for word in words for way in DIGIT_PHONES[word.lower()]]
    units = [f"{word} {word}" for word in words] if whole_words else phones
    if not units:
        raise UserError(
            "phone models need a pronunciation for each word, and there are none.\n"
            "Give 'lexicon' under 'speech' in the corpus file."
        )
    for name, lines in (("lexicon.txt", units), ("phone_lexicon.txt", phones)):
        if lines:
            (out / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def write_arpa(given: Path, out: Path) -> None:
    """Copy an ARPA model, which may be gzipped."""
    headings = set()
    with open_file(given) as file, out.open("w", encoding="utf-8") as copy:
        zipped = file.peek(2)[:2] == b"\x1f\x8b"
        stream = cast(IO[bytes], gzip.GzipFile(fileobj=file) if zipped else file)
        try:
            for _, line in stream_lines(stream, given):
                if line.startswith("\\"):
                    headings.add(line)
                    copy.write("\n")
                copy.write(f"{line}\n")
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise UserError(f"{given}: cannot unpack it ({error}).\nCopy the file again.") from None
    if not headings >= {"\\data\\", "\\end\\"}:
        raise UserError(
            f"{given}: this is not a whole ARPA model, which runs from \\data\\ to \\end\\.\n"
            "Name the model in ARPA text form, plain or gzipped."
        )
