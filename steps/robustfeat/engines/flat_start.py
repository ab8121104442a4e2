"""The first alignment, from which both engines train. Nothing in it is random.

Kaldi's `align-equal-compiled` puts pauses at random and gives them a share of the frames by their
few states. Word states then start on the pauses and keep some of them, and in noise that moves the
WER by several points from one draw to the next.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.datatypes import Matrix, Paths
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.graphs.lexicon import SILENCE
from robustfeat.engines.models.frames import moments
from robustfeat.engines.models.hmm import Transitions
from robustfeat.engines.models.mixture import Mixture
from robustfeat.engines.models.scorer import Scorer
from robustfeat.engines.training import TrainingSet

_EDGE_FRAMES = 5  # at each end of an utterance, taken to be silence at first
# Derivatives reach this far into a pause, which then looks like speech. A silence model that has
# those frames too is broader, and makes a quarter fewer errors in noise (digits, development).
_MARGIN_FRAMES = 5
_PASSES = 3
_VARIANCE_FLOOR = 0.01


def first_paths(lang: Lang, data: TrainingSet, transitions: Transitions) -> Paths:
    """Silence over the pause at each end, and the words' states evenly over the rest."""
    ids = {phone: index for index, phone in enumerate(lang.phones)}
    states = {phone: _states(transitions, phone) for phone in lang.topology}
    silence = states[ids[SILENCE]]
    paths = {}
    for utt, (start, end) in speech_spans(data.feats).items():
        frames = len(data.feats[utt])
        words = (min(lang.lexicon[lang.words[word]], key=len) for word in data.transcripts[utt])
        speech = [state for phones in words for phone in phones for state in states[ids[phone]]]
        if end - start >= len(speech) + 2 * _MARGIN_FRAMES:
            start, end = start + _MARGIN_FRAMES * (start > 0), end - _MARGIN_FRAMES * (end < frames)
        start = start if start >= len(silence) else 0
        end = end if frames - end >= len(silence) else frames
        if not speech or end - start < len(speech):
            start, end = 0, frames
        parts = (silence, start), (speech or silence, end - start), (silence, frames - end)
        paths[utt] = np.concatenate([_evenly(*part) for part in parts])
    return paths


def speech_spans(feats: Mapping[str, Matrix]) -> dict[str, tuple[int, int]]:
    """The frames between the pauses at the two ends, by a Gaussian for pauses and one for speech.

    It asks nothing of the features, which may hold no energy.
    """
    spans = {utt: (_EDGE_FRAMES, len(x) - _EDGE_FRAMES) for utt, x in feats.items()}
    for _ in range(_PASSES):
        pauses = [
            part for utt, (a, b) in spans.items() for part in np.split(feats[utt], [a, b])[::2]
        ]
        speech = [feats[utt][a:b] for utt, (a, b) in spans.items()]
        if not (any(map(len, pauses)) and any(map(len, speech))):
            break
        scorer = Scorer([_gaussian(pauses), _gaussian(speech)])
        for utt, x in feats.items():
            scores = scorer(x, np.ones((len(x), 1), np.float32))
            for_pause = scores[:, 0] - scores[:, 1]
            spans[utt] = _best_prefix(for_pause), len(x) - _best_prefix(for_pause[::-1])
    if sum(start < end for start, end in spans.values()) < len(spans) / 2:
        # Most utterances came out as all pause: their ends are speech like the rest.
        return {utt: (0, len(x)) for utt, x in feats.items()}
    return spans


def _best_prefix(gains: Matrix) -> int:
    return int(np.concatenate([[0], np.cumsum(gains)]).argmax())


def _gaussian(parts: list[Matrix]) -> Mixture:
    mean, variance = moments(parts)
    return Mixture(np.ones(1), np.array([mean]), np.maximum([variance], _VARIANCE_FLOOR))


def _states(transitions: Transitions, phone: int) -> list[tuple[int, int]]:
    """For each state of a phone, the transition ids of staying in it and of going to the next."""
    found = []
    for triple, (owner, state, _) in enumerate(transitions.triples, 1):
        if owner == phone:
            first = int(np.searchsorted(transitions.ids.triple, triple))
            targets = [to for to, _ in transitions.topology[phone][state].arcs]
            found.append((first + targets.index(state), first + targets.index(state + 1)))
    return found


def _evenly(states: list[tuple[int, int]], frames: int) -> NDArray[np.int32]:
    """As in Kaldi's graphs, a state's first frame carries the transition that leaves it."""
    which = np.arange(frames) * len(states) // max(frames, 1)
    return np.array(states, np.int32)[which, (np.diff(which, prepend=-1) > 0).astype(int)]
