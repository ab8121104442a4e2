"""The grammar G: a word loop, or a bigram from the training text."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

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
