"""Frame labels for transcribed speech, from a small monophone model that is trained on it."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.engines.config import ModelConfig
from robustfeat.engines.datatypes import Alignment
from robustfeat.engines.embedded.embedded_engine import EmbeddedEngine
from robustfeat.engines.graphs.lang import prepare_lang
from robustfeat.engines.graphs.lexicon import SILENCE, Lexicon
from robustfeat.frontend.lists.request import Request
from robustfeat.frontend.networks.encoders import RATE
from robustfeat.io.audio import FULL_SCALE

_MODEL = ModelConfig(units="phones", gaussians=6, silence_gaussians=8, iterations=20)
_MOST_PHONES = 256


class FrameLabels(NamedTuple):
    """One entry for each of Kaldi's frames."""

    states: Array  # the monophone HMM state; every state of silence is 0
    in_context: Array  # a number for that state together with the nearer neighbouring phone


def label_frames(
    audio: Mapping[str, Array], text: Mapping[str, list[str]], lexicon: Lexicon
) -> dict[str, FrameLabels]:
    """Audio is on the 16-bit scale, at 16 kHz. An utterance that cannot be aligned is left out."""
    frontend, engine = Request("cmvn").frontend(), EmbeddedEngine()
    feats = {utt: frontend(samples / FULL_SCALE, RATE) for utt, samples in audio.items()}
    shorter_half = sorted(feats, key=lambda utt: len(feats[utt]))[: (len(feats) + 1) // 2]
    words = sorted({word for words in text.values() for word in words})
    with tempfile.TemporaryDirectory() as folder:
        entries, lang, model = (Path(folder, name) for name in ("lexicon.txt", "lang", "model"))
        lines = (f"{word} {' '.join(pron)}\n" for word in words for pron in lexicon[word])
        entries.write_text("".join(lines), encoding="utf-8")
        prepare_lang(entries, text, None, _MODEL, lang)
        model.mkdir()
        training_text = {utt: text[utt] for utt in shorter_half}
        engine.train(lang, {utt: feats[utt] for utt in shorter_half}, training_text, _MODEL, model)
        alignments = engine.align(lang, model, feats, text)
    phones = np.unique(np.concatenate([each.phones for each in alignments.values()]))
    return {utt: _labels(alignment, phones) for utt, alignment in alignments.items()}


def _labels(alignment: Alignment, phone_names: Array) -> FrameLabels:
    phones = np.searchsorted(phone_names, alignment.phones)
    speaking = alignment.phones != SILENCE
    starts = np.flatnonzero(np.diff(phones, prepend=-1))
    ends = np.append(starts[1:], len(phones))
    neighbour = np.empty_like(phones)
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        middle = (start + end) // 2
        neighbour[start:middle] = phones[max(start - 1, 0)]
        neighbour[middle:end] = phones[min(end, len(phones) - 1)]
    states = alignment.pdfs * speaking
    return FrameLabels(states, (states * _MOST_PHONES + neighbour) * speaking)
