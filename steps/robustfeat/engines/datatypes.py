"""The values that pass between the parts of an engine, and the scales that they share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]
Transcripts = dict[str, list[str]]
Paths = dict[str, NDArray[np.int32]]  # a transition id for each frame

# Kaldi's customary scales for the transition probabilities in HCLG and in training graphs,
# and for the likelihoods during alignment.
TRANSITION_SCALE = 1.0
SELF_LOOP_SCALE = 0.1
ALIGN_ACOUSTIC_SCALE = 0.1


class Span(NamedTuple):
    """A word or phone that fills the frames start ≤ t < end."""

    label: str
    start: int
    end: int


class Alignment(NamedTuple):
    pdfs: NDArray[np.int32]  # per frame
    phones: NDArray[np.str_]  # per frame, named as in phones.txt; silence is lexicon.SILENCE
    words: list[Span]
