"""A pruned Kneser-Ney trigram, small enough to compile into a decoding graph.

An n-gram that is kept passes only its discount on to the order below, as in Kneser-Ney smoothing.
One that is pruned passes on its whole count, so that the lower order can stand in for it.
"""

from array import array
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

DISCOUNT = 0.8
UNKNOWN, START, END = 0, 1, 2  # word ids; the vocabulary's follow

Ids = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Order:
    """The n-grams of one length, sorted. Each is a number, with a word id for each digit."""

    keys: Ids
    probabilities: Floats
    backoffs: Floats  # the weight of the order below, after this n-gram as a history


@dataclass(frozen=True)
class Trigram:
    words: list[str]  # by id
    orders: tuple[Order, Order, Order]
    text_words: int  # how many it was estimated from

    @property
    def vocabulary(self) -> list[str]:
        return self.words[END + 1 :]

    def arpa_lines(self) -> Iterator[str]:
        yield "\\data\\"
        yield from (f"ngram {n}={len(order.keys)}" for n, order in enumerate(self.orders, 1))
        names = np.array(self.words, object)
        for n, order in enumerate(self.orders, 1):
            yield f"\n\\{n}-grams:"
            columns = [names[ids] for ids in np.unravel_index(order.keys, [len(names)] * n)]
            scores = np.log10(np.maximum(order.probabilities, 1e-99))
            for score, weight, *words in zip(
                scores.tolist(), np.log10(order.backoffs).tolist(), *columns, strict=True
            ):
                yield f"{score:.5f} {' '.join(words)}" + (f" {weight:.5f}" if weight else "")
        yield "\n\\end\\"


def estimate(
    sentences: Iterable[list[str]], known: Collection[str], max_words: int, max_ngrams: int
) -> Trigram:
    """The model of the `max_words` commonest words that are `known`.

    It keeps the `max_ngrams` bigrams and trigrams that add most to the text's likelihood, and the
    bigrams that those trigrams start with.
    """
    words, stream = _numbered(sentences, known, max_words)
    size = len(words)
    # The stream has START twice before each sentence, so every word has two before it.
    predicted = stream[2:] >= END
    events = ((stream[:-2] * size + stream[1:-1]) * size + stream[2:])[predicted]
    trigrams, totals = np.unique(events, return_counts=True)
    counts3 = totals.astype(np.float64)
    bigrams, suffix = np.unique(trigrams % size**2, return_inverse=True)
    keep2, keep3 = _choose(trigrams, counts3, bigrams, suffix, size, max_ngrams)

    passed3 = np.where(keep3, DISCOUNT, counts3)
    counts2 = np.bincount(suffix, passed3).astype(np.float64)
    passed2 = np.where(keep2, DISCOUNT, counts2)
    unigram = np.bincount(bigrams % size, passed2, size) / passed2.sum()
    bigram, backoff1 = _interpolate(bigrams // size, counts2, passed2, unigram[bigrams % size])
    trigram, backoff2 = _interpolate(trigrams // size, counts3, passed3, bigram[suffix])

    ids = np.arange(START, size)
    orders = (
        Order(ids, unigram[ids], _look_up(ids, bigrams // size, backoff1)),
        Order(bigrams[keep2], bigram[keep2], _look_up(bigrams[keep2], trigrams // size, backoff2)),
        Order(trigrams[keep3], trigram[keep3], np.ones(np.count_nonzero(keep3))),
    )
    return Trigram(words, orders, int(np.count_nonzero((stream != START) & (stream != END))))


def _numbered(
    sentences: Iterable[list[str]], known: Collection[str], max_words: int
) -> tuple[list[str], Ids]:
    """The words by id, and the text as ids. Words outside the vocabulary become UNKNOWN."""
    numbers = {"": UNKNOWN, "<s>": START, "</s>": END}
    numbers |= {word: number for number, word in enumerate(sorted(known), len(numbers))}
    text = array("i")
    for sentence in sentences:
        text.extend([START, START, *[numbers.get(word, UNKNOWN) for word in sentence], END])
    stream = np.array(text)
    counts = np.bincount(stream, minlength=len(numbers))[END + 1 :]
    commonest = np.argsort(-counts, kind="stable")[: min(max_words, np.count_nonzero(counts))]
    kept = np.concatenate([[UNKNOWN, START, END], np.sort(commonest) + END + 1])
    renumbered = np.full(len(numbers), UNKNOWN, np.int64)
    renumbered[kept] = np.arange(len(kept))
    names = list(numbers)
    return [names[number] for number in kept], renumbered[stream]


def _choose(
    trigrams: Ids, counts3: Floats, bigrams: Ids, suffix: Ids, size: int, most: int
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which bigrams and trigrams to keep, judged by a model that has them all."""
    counts2 = np.bincount(suffix, counts3).astype(np.float64)
    unigram = (np.bincount(bigrams % size, counts2) / counts2.sum())[bigrams % size]
    bigram, _ = _interpolate(bigrams // size, counts2, np.full_like(counts2, DISCOUNT), unigram)
    lower = bigram[suffix]
    trigram, _ = _interpolate(trigrams // size, counts3, np.full_like(counts3, DISCOUNT), lower)
    gains2, gains3 = _gains(counts2, bigram, unigram), _gains(counts3, trigram, lower)
    # No history may hold an unknown word, or the doubled START.
    gains2[bigrams // size == UNKNOWN] = 0
    gains3[(trigrams // size**2 == UNKNOWN) | (trigrams // size % size <= START)] = 0
    gains = np.concatenate([gains2, gains3])
    threshold = np.partition(gains, -most - 1)[-most - 1] if most < len(gains) else 0
    keep3 = gains3 > threshold
    return (gains2 > threshold) | np.isin(bigrams, trigrams[keep3] // size), keep3


def _gains(counts: Floats, own: Floats, lower: Floats) -> Floats:
    """Each n-gram's share of the divergence between its order and the one below; never negative."""
    return np.maximum((counts - DISCOUNT) * (np.log(own / lower) - 1 + lower / own), 0)


def _interpolate(
    histories: Ids, counts: Floats, passed: Floats, lower: Floats
) -> tuple[Floats, Floats]:
    """Each n-gram's probability, and the weight that its history gives to the order below."""
    group = np.cumsum(np.diff(histories, prepend=histories[0]) > 0)
    total = np.bincount(group, counts)[group]
    weight = np.bincount(group, passed)[group] / total
    return (counts - passed) / total + weight * lower, weight


def _look_up(wanted: Ids, histories: Ids, weights: Floats) -> Floats:
    """Each wanted history's back-off weight; 1 for one that nothing follows."""
    places = np.minimum(np.searchsorted(histories, wanted), len(histories) - 1)
    return np.where(histories[places] == wanted, weights[places], 1.0)
