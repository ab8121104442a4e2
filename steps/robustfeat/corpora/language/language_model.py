"""A corpus's own trigram: lm.arpa, a note of its size and coverage, and a lexicon to match."""

import logging
from collections.abc import Mapping
from itertools import chain
from pathlib import Path

from robustfeat.corpora.language.trigram import estimate
from robustfeat.corpora.source import LanguageText, Split
from robustfeat.engines.graphs.fields import read_fields

log = logging.getLogger(__name__)


def write_trigram(
    text: LanguageText, splits: Mapping[str, Split], unknown_word: str | None, out: Path
) -> None:
    """Estimate lm.arpa from the training transcripts and `text`, over the lexicon in `out`.

    The other splits serve only to report how many of their words it lacks, in lm_summary.txt.
    """
    training = splits["train"].text.values()
    known = {fields[0] for _, fields in read_fields(out / "lexicon.txt")} - {unknown_word or ""}
    model = estimate(chain(training, text.sentences()), known, text.max_words, text.max_ngrams)
    with (out / "lm.arpa").open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in model.arpa_lines())

    # Every graph is built from the whole lexicon, so words that nothing uses are dropped.
    vocabulary = set(model.vocabulary)
    needed = vocabulary.union(*training, [unknown_word or ""])
    for path in (out / "lexicon.txt", out / "phone_lexicon.txt"):
        kept = [" ".join(fields) for _, fields in read_fields(path) if fields[0] in needed]
        path.write_text("".join(f"{line}\n" for line in kept), encoding="utf-8")

    _, bigrams, trigrams = (len(order.keys) for order in model.orders)
    summary = (
        f"{len(vocabulary):,} words, {bigrams:,} bigrams and {trigrams:,} trigrams, "
        f"from {model.text_words:,} words of text. Out of vocabulary: "
        + ", ".join(f"{name} {_unknown_share(s, vocabulary):.1%}" for name, s in splits.items())
    )
    (out / "lm_summary.txt").write_text(f"{summary}.\n", encoding="utf-8")
    log.info("language model: %s.", summary)


def _unknown_share(split: Split, vocabulary: set[str]) -> float:
    words = list(chain.from_iterable(split.text.values()))
    return sum(word not in vocabulary for word in words) / max(1, len(words))
