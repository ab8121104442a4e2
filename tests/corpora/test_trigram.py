import itertools
from collections import Counter

import numpy as np
import pytest

from robustfeat.corpora.language.trigram import DISCOUNT, estimate
from robustfeat.corpora.shipped.novels import utterances

WORDS = list("abcdef")


def sentences(count=200):
    """Each word is likely to be followed by the next in the alphabet; 'z' is not in the lexicon."""
    random = np.random.RandomState(0)
    steps = (random.choice([1, 1, 1, 2, 4], random.randint(0, 9)) for _ in range(count))
    return [[[*WORDS, "z"][n % 7] for n in np.cumsum(walk)] for walk in steps]


class Arpa:
    """Reads the text of a back-off model, as a decoder would."""

    def __init__(self, model):
        self.entries, order, declared = {}, 0, []
        for line in "\n".join(model.arpa_lines()).splitlines():
            if line.startswith("ngram"):
                declared.append(int(line.partition("=")[2]))
            elif line.endswith("-grams:"):
                order = int(line[1])
            elif line and not line.startswith("\\"):
                score, *rest = line.split()
                weight = float(rest[order]) if rest[order:] else 0
                self.entries[tuple(rest[:order])] = 10 ** float(score), 10**weight
        self.sizes = [sum(len(ngram) == n for ngram in self.entries) for n in (1, 2, 3)]
        assert self.sizes == declared

    def __call__(self, *ngram):
        if ngram in self.entries:
            return self.entries[ngram][0]
        return self.entries.get(ngram[:-1], (1, 1))[1] * self(*ngram[1:])


@pytest.mark.parametrize("most", [1, 12, 40, 10_000])
def test_every_history_sums_to_one_however_much_is_pruned(most):
    arpa = Arpa(estimate(sentences(), WORDS, 100, most))
    assert arpa.sizes[0] == len(WORDS) + 2
    assert 0 < arpa.sizes[1] + arpa.sizes[2] <= 2 * most
    assert all(ngram[:-1] in arpa.entries for ngram in arpa.entries if len(ngram) > 1)
    for history in itertools.product(["<s>", "z", *WORDS], ["<s>", "z", *WORDS]):
        assert sum(arpa(*history, word) for word in [*WORDS, "</s>"]) == pytest.approx(1, abs=1e-4)


def test_unpruned_trigrams_follow_the_kneser_ney_equation():
    text = [["<s>", *(w for w in words if w != "z"), "</s>"] for words in sentences()]
    arpa = Arpa(estimate([words[1:-1] for words in text], WORDS, 100, 10_000))
    counts = Counter(g for words in text for g in zip(words, words[1:], words[2:], strict=False))
    for (u, v, w), count in counts.items():
        followers = [n for ngram, n in counts.items() if ngram[:2] == (u, v)]
        expected = (count - DISCOUNT + DISCOUNT * len(followers) * arpa(v, w)) / sum(followers)
        assert arpa(u, v, w) == pytest.approx(expected, rel=1e-4)


def test_a_word_that_follows_only_one_other_is_unlikely_elsewhere():
    text = [["san", "francisco"]] * 20 + [[word, "glasses"] for word in WORDS]
    arpa = Arpa(estimate(text, {word for words in text for word in words}, 100, 1000))
    assert arpa("francisco") < arpa("glasses") / 3


def test_the_vocabulary_is_the_commonest_known_words():
    model = estimate([list("aaabbczzzz")], ["a", "b", "c", "unheard"], 2, 10)
    assert (model.vocabulary, model.text_words) == (["a", "b"], 10)


def test_novels_are_spelt_as_transcripts(tmp_path):
    text = "“No,” said Mr. Gray. It’s a well-known café, Mrs. Gray! 'Yes.'\n\nChapter 2"
    (path := tmp_path / "novel.txt").write_text(text, encoding="utf-8")
    assert [" ".join(words) for words in utterances([path])] == [
        "NO SAID MISTER GRAY IT'S A WELL KNOWN CAFE MISSUS GRAY",
        "YES CHAPTER 2",
    ]
