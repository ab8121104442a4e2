"""The values that pass between the parts of an engine."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]
Features = Mapping[str, Matrix]  # by utterance
Transcripts = dict[str, list[str]]
Paths = dict[str, NDArray[np.int32]]  # a transition id for each frame


class Span(NamedTuple):
    """A word or phone that fills the frames start ≤ t < end."""

    label: str
    start: int
    end: int


class Alignment(NamedTuple):
    pdfs: NDArray[np.int32]  # per frame
    phones: NDArray[np.str_]  # per frame, named as in phones.txt; silence is lexicon.SILENCE
    words: list[Span]
