"""From Kaldi's transition ids to pdfs, phones and the spans of words."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.engines.datatypes import Alignment, Span
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.graphs.lexicon import SILENCE, Lexicon
from robustfeat.engines.models.gmm import Model, read_model
from robustfeat.errors import UserError

log = logging.getLogger(__name__)


def read_matching(lang: Path, model_dir: Path) -> tuple[Lang, Model]:
    """A lang directory, and a model that has its phones and HMMs."""
    language, model = Lang.read(lang), read_model(model_dir / "final.mdl")
    if model.transitions.topology != language.topology:
        raise UserError(
            f"{model_dir} was not trained with {lang}.\nUse the model's own lang directory."
        )
    return language, model


def from_paths(
    paths: Mapping[str, ArrayLike], words: Mapping[str, Sequence[int]], model: Model, lang: Lang
) -> dict[str, Alignment]:
    """The alignments of the utterances that have a path, and a warning of those that have none."""
    if failed := sorted(words.keys() - paths.keys()):
        log.warning("Could not align %d utterances: %s", len(failed), " ".join(failed[:10]))
    return {utt: from_transitions(paths[utt], words[utt], model, lang) for utt in paths}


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
