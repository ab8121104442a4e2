"""A language model in ARPA form, as the grammar G."""

import logging
import re
import subprocess
import sys
import tempfile
from collections.abc import Collection, Container, Iterable, Mapping
from pathlib import Path
from typing import Any

from robustfeat.engines.graphs.fields import read_fields
from robustfeat.errors import UserError
from robustfeat.io.text.letter_case import lower, upper
from robustfeat.io.text.textfile import list_ids

log = logging.getLogger(__name__)

_NEVER = "-99"  # ARPA's customary logarithm of 0. KenLM writes -inf, which Kaldi refuses
_ENDS = {"<s>", "</s>"}


def copy_arpa(arpa: Path, out: Path, spellings: Mapping[str, str] | None = None) -> set[str]:
    """Write the model as Kaldi reads it, with its line numbers kept. Returns its words."""
    respelt = spellings or {}
    vocabulary: set[str] = set()
    sections: set[str] = set()
    order, written = 0, 0
    with out.open("w", encoding="utf-8") as file:
        for number, fields in read_fields(arpa):
            line = " ".join(fields)
            if not sections and line != "\\data\\":
                continue  # a preface, which in WSJ's models shows the format by example
            if fields[0].startswith("\\"):
                sections.add(fields[0])
                heading = re.fullmatch(r"\\(\d+)-grams:", fields[0])
                order = int(heading[1]) if heading else 0
            elif order:
                words = fields[1 : order + 1]
                vocabulary.update(words if order == 1 else ())
                numbers = [fields[0], *fields[order + 1 :]]
                score, *backoff = (_NEVER if n.lower().startswith("-inf") else n for n in numbers)
                line = "\t".join([score, " ".join(map(respelt.get, words, words)), *backoff])
            file.write("\n" * (number - written - 1) + line + "\n")
            written = number
    if not vocabulary or not sections >= {"\\data\\", "\\end\\"}:
        raise UserError(
            f"{arpa}: this is not a whole ARPA model, which runs from \\data\\ to \\end\\.\n"
            "Give a language model in ARPA form, plain or gzipped."
        )
    return vocabulary


def compile_arpa(arpa: Path, word_ids: Mapping[str, int], untrained: Container[str]) -> Any:
    """G, with #0 on its back-off arcs. N-grams with an unknown or untrained word are dropped."""
    import kaldifst

    with tempfile.TemporaryDirectory() as folder:
        plain, symbols, compiled = (Path(folder, name) for name in ("lm.arpa", "words", "G.fst"))
        vocabulary = copy_arpa(arpa, plain)
        if spellings := _other_cases(vocabulary, word_ids):
            log.info("%s: put %d words in the lexicon's letter case.", arpa, len(spellings))
            copy_arpa(arpa, plain, spellings)
        words = {spellings.get(word, word) for word in vocabulary} - _ENDS
        usable = {word: index for word, index in word_ids.items() if word not in untrained}
        _check_vocabulary(arpa, words, word_ids, usable)
        symbols.write_text("".join(f"{w} {index}\n" for w, index in usable.items()), "utf-8")
        # In a process of its own, because kaldilm aborts on a malformed file.
        options = ["--disambig-symbol=#0", f"--read-symbol-table={symbols}"]
        done = subprocess.run(
            [sys.executable, "-m", "kaldilm", *options, plain, compiled],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            errors="replace",
        )
        if done.returncode:
            reason = done.stderr.rpartition("[E]")[2].strip().partition("\n")[0]
            raise UserError(f"{arpa}: not a valid ARPA model: {reason}\nMend or rebuild the file.")
        return kaldifst.StdVectorFst.read(str(compiled))


def _other_cases(vocabulary: set[str], known: Collection[str]) -> dict[str, str]:
    """The model's words that are `known` only in another letter case, each with that spelling."""
    spellings, free = {}, set(known) - vocabulary
    for word in sorted(vocabulary.difference(known)):
        forms = [case(word, turkish) for turkish in (True, False) for case in (upper, lower)]
        if form := next(filter(free.__contains__, forms), None):
            spellings[word] = form
            free.remove(form)
    return spellings


def _check_vocabulary(
    arpa: Path, words: set[str], known: Iterable[str], usable: Iterable[str]
) -> None:
    if words.isdisjoint(usable):
        raise UserError(
            f"{arpa}: none of its words is in the lexicon with phones that training covers.\n"
            "Check that both are for this task."
        )
    if missing := sorted(words.difference(known)):
        log.warning(
            "%s: %d words are not in the lexicon and cannot be recognised: %s",
            arpa,
            len(missing),
            list_ids(missing),
        )
