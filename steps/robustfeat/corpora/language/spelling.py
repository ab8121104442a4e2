"""One spelling for each word, in transcripts that were written as prose.

Otherwise `Yes.` and `yes` would get a model each, and one would count as an error for the other.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from robustfeat.corpora.source import Split
from robustfeat.engines.graphs.dictionaries import is_tag
from robustfeat.io.text.letter_case import folded
from robustfeat.io.text.textfile import list_ids

log = logging.getLogger(__name__)

# Not hyphens or the plain apostrophe, which tell words apart.
_PUNCTUATION = '.,;:!?¡¿…"“”„«»()。，、；：！？「」،؛؟।'


def with_one_spelling(splits: Mapping[str, Split], listed: Collection[str]) -> dict[str, Split]:
    """Respell words that differ from another only in letter case or in punctuation at their ends.

    listed: the words of the corpus's lexicon. They are never changed, and give the spelling.
    Test words that differ from consistent training words in case alone are left to --ignore-case.
    """
    counts = Counter(word for words in splits["train"].text.values() for word in words)
    words = {word for split in splits.values() for said in split.text.values() for word in said}
    turkish = any("ı" in word for word in words)
    alike: dict[str, set[str]] = defaultdict(set)
    for word in words.union(listed):
        alike[folded(_bare(word), turkish)].add(word)

    changes: dict[str, str] = {}
    for forms in alike.values():
        best = max(forms, key=lambda w: (w in listed, w == _bare(w), counts[w], w.islower(), w))
        changes |= {word: best for word in forms if word != best and word not in listed}
    if counts.keys().isdisjoint(changes):
        changes = {word: best for word, best in changes.items() if word != _bare(word)}
    if changes:
        shown = list_ids(f"'{word}' as '{changes[word]}'" for word in sorted(changes))
        log.warning("The transcripts spell some words in several ways. Taking %s.", shown)
    return {
        name: replace(s, text={u: [*map(changes.get, said, said)] for u, said in s.text.items()})
        for name, s in splits.items()
    }


def _bare(word: str) -> str:
    return word if is_tag(word) else word.strip(_PUNCTUATION) or word
