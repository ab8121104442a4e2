"""Which utterances can be aligned, and from Kaldi's transition ids to pdfs, phones and words."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.engines.datatypes import Alignment, Features, Paths, Span
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.graphs.lexicon import SILENCE, Lexicon
from robustfeat.engines.models.gmm import Model
from robustfeat.errors import UserError


class Forced(NamedTuple):
    paths: Paths
    words: dict[str, list[int]]  # of the transcripts
    reasons: dict[str, str]  # why each other utterance has no path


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


def force(
    search: Callable[[Mapping[str, list[int]]], Paths],
    lang: Lang,
    feats: Features,
    text: Mapping[str, list[str]],
) -> Forced:
    """search: from utterances' word ids, the path of each that has one."""
    words, reasons = alignable(lang, feats, text)
    paths = search(words) if words else {}
    reasons |= dict.fromkeys(words.keys() - paths.keys(), "no path fits the transcript")
    return Forced(paths, words, reasons)


def phone_spans(transition_ids: ArrayLike, model: Model, lang: Lang) -> list[Span]:
    """The phones and pauses of a path in which self-loops follow their forward transition."""
    path, ids = np.asarray(transition_ids), model.transitions.ids
    moves = np.flatnonzero(ids.is_self_loop[path] == 0)
    starts = [0, *moves[1:][ids.is_final[path[moves[:-1]]] == 1].tolist()]
    names = (lang.phones[phone] for phone in ids.phone[path[starts]])
    return list(map(Span, names, starts, [*starts[1:], len(path)]))


def from_transitions(
    transition_ids: ArrayLike,
    word_ids: Sequence[int],
    model: Model,
    lang: Lang,
    complete: bool = True,
) -> Alignment:
    """Read one utterance's path.

    complete: it is known to reach the end of its last word. A decoder's path may stop anywhere.
    """
    path, ids = np.asarray(transition_ids), model.transitions.ids
    spoken, starts, _ = zip(*phone_spans(path, model, lang), strict=True)
    edges = [*starts, len(path)]
    words = [lang.words[word] for word in word_ids]
    found, reached = _locate(words, spoken, lang.lexicon)
    if complete and (len(found), reached) != (len(words), len(spoken)):
        raise UserError(
            f"The aligned phones do not spell '{' '.join(words)}'.\n"
            "Use the lang directory that the model was trained with."
        )
    spans = [Span(word, edges[first], edges[last]) for word, first, last in found]
    unfinished = words[len(found) :]  # they share the frames that are left
    bounds = np.linspace(edges[reached], len(path), len(unfinished) + 1).astype(int).tolist()
    spans += map(Span, unfinished, bounds, bounds[1:])
    return Alignment(ids.pdf[path], np.array(lang.phones)[ids.phone[path]], spans)


def _locate(words: list[str], phones: tuple[str, ...], lexicon: Lexicon) -> tuple[list[Span], int]:
    """The places among the phones of as many words as they spell, and how many phones those take.

    Which pronunciation was used may show only later on.
    """

    def after_pause(position: int) -> list[int]:
        paused = phones[position : position + 1] == (SILENCE,)
        return [position, position + 1] if paused else [position]

    parses: dict[int, list[Span]] = {position: [] for position in after_pause(0)}
    for word in words:
        longer = {
            position: [*spans, Span(word, start, start + len(pron))]
            for start, spans in parses.items()
            for pron in lexicon[word]
            if phones[start : start + len(pron)] == pron
            for position in after_pause(start + len(pron))
        }
        if not longer:
            break
        parses = longer
    return parses[max(parses)], max(parses)
