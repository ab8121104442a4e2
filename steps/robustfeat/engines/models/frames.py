"""What every acoustic model asks of the frames that it scores or is trained on."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robustfeat.engines.datatypes import Alignment, Features, Matrix
from robustfeat.errors import UserError


def stream_weights(feats: Matrix, weights: ArrayLike | None, dim: int) -> Matrix:
    """Check that feats are (frames, dim), and return weights (frames, streams): ones for None."""
    if feats.ndim != 2 or (len(feats) and feats.shape[1] != dim):
        raise UserError(
            f"The model takes frames of {dim} dimensions, not an array of shape "
            f"{feats.shape}.\nUse the system that it was trained with."
        )
    streams = np.asarray(np.ones((len(feats), 1)) if weights is None else weights, np.float32)
    if streams.ndim != 2 or len(streams) != len(feats) or dim % streams.shape[1]:
        raise ValueError(f"weights {streams.shape} do not divide features {feats.shape}")
    return streams


def with_alignments(
    feats: Features, alignments: Mapping[str, Alignment]
) -> list[tuple[Matrix, Alignment]]:
    """The utterances that have both, in the order of their ids."""
    data = [(feats[utt], alignments[utt]) for utt in sorted(feats.keys() & alignments.keys())]
    if any(len(x) != len(alignment.pdfs) for x, alignment in data):
        raise ValueError("features and alignments differ in length")
    if not any(len(x) for x, _ in data):
        raise UserError("No utterance was aligned to train the model on.\nCheck the transcripts.")
    return data


def moments(matrices: Collection[Matrix]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each dimension's mean and variance over all the frames."""
    frames = sum(map(len, matrices))
    mean = np.asarray(sum(x.sum(axis=0, dtype=np.float64) for x in matrices)) / frames
    return mean, np.asarray(sum(((x - mean) ** 2).sum(axis=0) for x in matrices)) / frames
