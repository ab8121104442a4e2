"""Which utterances can be aligned, and from Kaldi's transition ids to pdfs, phones and words."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.engines.datatypes import Alignment, Features, Span
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.graphs.lexicon import SILENCE, Lexicon
from robustfeat.engines.models.gmm import Model
from robustfeat.errors import UserError


def alignable(
    lang: Lang, feats: Features, text: Mapping[str, list[str]]
) -> tuple[dict[str, list[int]], dict[str, str]]:
    """The word ids of the utterances that can be aligned, and why each other one cannot."""
    reasons = dict.fromkeys(feats.keys() - text.keys(), "no transcript")
    reasons |= dict.fromkeys(text.keys() - feats.keys(), "no features")
    for utt, words in text.items():
        if lang.unknown_word is None and (unknown := [w for w in words if w not in lang.lexicon]):
            reasons[utt] = f"'{unknown[0]}' is not in the lexicon"
    transcripts = lang.word_ids({utt: text[utt] for utt in sorted(text) if utt not in reasons})
    for utt, ids in transcripts.items():
        if len(feats[utt]) < lang.min_frames(ids):
            reasons[utt] = "fewer frames than its words have states"
    return {utt: ids for utt, ids in transcripts.items() if utt not in reasons}, reasons


def from_transitions(
    transition_ids: ArrayLike, word_ids: Sequence[int], model: Model, lang: Lang
) -> Alignment:
    """Read one utterance's alignment, in which self-loops follow their forward transition."""
    path, ids = np.asarray(transition_ids), model.transitions.ids
    phones = np.array(lang.phones)[ids.phone[path]]
    moves = np.flatnonzero(ids.is_self_loop[path] == 0)
    starts = [0, *moves[1:][ids.is_final[path[moves[:-1]]] == 1].tolist()]
    edges = [*starts, len(path)]
    words = [lang.words[word] for word in word_ids]
    found = _locate(words, tuple(phones[starts].tolist()), lang.lexicon)
    spans = [Span(word, edges[first], edges[last]) for word, first, last in found]
    return Alignment(ids.pdf[path], phones, spans)


def _locate(words: list[str], phones: tuple[str, ...], lexicon: Lexicon) -> list[Span]:
    """Each word's place among the phones. Which pronunciation was used may show only later on."""

    def after_pause(position: int) -> list[int]:
        return [position, position + 1] if phones[position:][:1] == (SILENCE,) else [position]

    parses: dict[int, list[Span]] = {position: [] for position in after_pause(0)}
    for word in words:
        parses = {
            position: [*spans, Span(word, start, start + len(pron))]
            for start, spans in parses.items()
            for pron in lexicon[word]
            if phones[start : start + len(pron)] == pron
            for position in after_pause(start + len(pron))
        }
    if len(phones) not in parses:
        raise UserError(
            f"The aligned phones do not spell '{' '.join(words)}'.\n"
            "Use the lang directory that the model was trained with."
        )
    return parses[len(phones)]
