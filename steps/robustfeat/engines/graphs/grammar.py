"""The grammar G: a word loop, a bigram from the training text, or a given ARPA model."""

import logging
import math
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from robustfeat.errors import UserError
from robustfeat.io.textfile import read_lines

log = logging.getLogger(__name__)

DISCOUNT = 0.75


def word_loop(word_ids: Iterable[int]) -> Any:
    """Any sequence of the words, at no cost, so that the insertion penalty is their whole price."""
    import kaldifst

    return kaldifst.compile("".join(f"0 0 {word} {word}\n" for word in word_ids) + "0\n")


def bigram_arpa(sentences: Iterable[list[str]], vocabulary: Iterable[str]) -> str:
    """An interpolated Kneser–Ney bigram, as the text of an ARPA back-off model.

    Words of the vocabulary that no sentence holds share in what the unigrams set aside.
    """
    pairs = Counter(pair for words in sentences for pair in pairwise(["<s>", *words, "</s>"]))
    totals: Counter[str] = Counter()
    for (history, _), count in pairs.items():
        totals[history] += count
    successors = Counter(history for history, _ in pairs)
    predecessors = Counter(word for _, word in pairs)
    words = {*vocabulary, *predecessors}
    share = DISCOUNT * len(predecessors) / len(words)
    unigram = {w: (max(predecessors[w] - DISCOUNT, 0) + share) / len(pairs) for w in words}
    backoff = {history: DISCOUNT * successors[history] / total for history, total in totals.items()}

    lines = ["\\data\\", f"ngram 1={len(unigram) + 1}", f"ngram 2={len(pairs)}", "", "\\1-grams:"]
    for word in sorted([*unigram, "<s>"]):
        score = math.log10(unigram[word]) if word in unigram else -99
        weight = f" {math.log10(backoff[word]):.6f}" if word in backoff else ""
        lines.append(f"{score:.6f} {word}{weight}")
    lines += ["", "\\2-grams:"]
    for (history, word), count in sorted(pairs.items()):
        probability = (count - DISCOUNT) / totals[history] + backoff[history] * unigram[word]
        lines.append(f"{math.log10(probability):.6f} {history} {word}")
    return "\n".join([*lines, "", "\\end\\\n"])


def compile_arpa(arpa: Path, words_txt: Path) -> Any:
    """G from an ARPA file, with #0 on its back-off arcs. N-grams of unknown words are dropped."""
    import kaldifst

    with tempfile.TemporaryDirectory() as folder:
        plain, compiled = Path(folder, "lm.arpa"), Path(folder, "G.fst")
        _check_vocabulary(arpa, _copy_plain(arpa, plain), words_txt)
        # In a process of its own, because kaldilm aborts on a malformed file.
        options = ["--disambig-symbol=#0", f"--read-symbol-table={words_txt}"]
        done = subprocess.run(
            [sys.executable, "-m", "kaldilm", *options, plain, compiled],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            errors="replace",
            check=False,
        )
        if done.returncode:
            reason = done.stderr.rpartition("[E]")[2].strip().partition("\n")[0]
            raise UserError(f"{arpa}: not a valid ARPA model: {reason}\nMend or rebuild the file.")
        return kaldifst.StdVectorFst.read(str(compiled))


def _copy_plain(arpa: Path, plain: Path) -> set[str]:
    """Copy the model as plain UTF-8, with its line numbers kept, and return its words."""
    vocabulary, section, written = set(), "", 0
    with plain.open("w", encoding="utf-8") as file:
        for number, line in read_lines(arpa):
            fields = line.split()
            file.write("\n" * (number - written - 1) + " ".join(fields) + "\n")
            written = number
            if re.fullmatch(r"\\\S+", line):
                section = line
            elif section == "\\1-grams:":
                vocabulary.update(fields[1:2])
    if not vocabulary:
        raise UserError(f"{arpa}: no \\1-grams: section.\nGive a language model in ARPA form.")
    return vocabulary - {"<s>", "</s>"}


def _check_vocabulary(arpa: Path, vocabulary: set[str], words_txt: Path) -> None:
    missing = sorted(vocabulary - {line.split()[0] for _, line in read_lines(words_txt)})
    if len(missing) == len(vocabulary):
        raise UserError(
            f"{arpa}: none of its words is in the lexicon.\n"
            "Check that both are for this task and use the same letter case."
        )
    if missing:
        log.warning(
            "%s: %d words are not in the lexicon and cannot be recognised: %s",
            arpa,
            len(missing),
            " ".join(missing[:10]),
        )
