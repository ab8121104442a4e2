"""What training is on either engine: its data, its schedule and the files that it leaves."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.datatypes import Matrix
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models.gmm import Model, write_model
from robustfeat.engines.models.kaldi_objects import ObjectReader, format_array
from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file

log = logging.getLogger(__name__)

MIN_OCCUPANCY = 3.0  # frames; a Gaussian with fewer is dropped (--min-gaussian-occupancy)


class TrainingSet(NamedTuple):
    feats: dict[str, Matrix]  # times `scale`, so each dimension has unit variance; in C order
    transcripts: dict[str, list[int]]  # ids from words.txt
    scale: Matrix  # (dim,)
    mean: NDArray[np.float64]  # (dim,), of the scaled features


class Pass(NamedTuple):
    """One re-estimation: align if asked, accumulate, update, then split up to these sizes."""

    realign: bool
    gaussians: float  # per speech state, on average
    silence_gaussians: int  # per silence state


def schedule(config: ModelConfig) -> list[Pass]:
    """The passes of flat-start training. The first one uses the alignment of `flat_start`."""
    passes = []
    spacing = max(2, config.iterations // 12)  # between the later alignments
    for index in range(config.iterations):
        done = (index + 1) / config.iterations
        grown = min(max((done - 0.2) / 0.55, 0.0), 1.0)
        passes.append(
            Pass(
                realign=index > 0 and (done <= 0.25 or index % spacing == 0),
                gaussians=1 + grown * (max(config.gaussians, 1) - 1),
                silence_gaussians=round(1 + grown * (config.silence_gaussians - 1)),
            )
        )
    return passes


def alignable(
    lang: Lang, feats: Mapping[str, Matrix], text: Mapping[str, list[str]]
) -> dict[str, list[int]]:
    """Word ids of the utterances that have a frame for each state of their transcript."""
    transcripts = lang.word_ids(text)
    kept = {
        utt: words
        for utt, words in sorted(transcripts.items())
        if utt in feats and len(feats[utt]) >= lang.min_frames(words)
    }
    if dropped := sorted((feats.keys() | text.keys()) - kept.keys()):
        log.warning(
            "Left out %d utterances that lack a transcript or enough frames for it: %s",
            len(dropped),
            " ".join(dropped[:10]),
        )
    return kept


def training_set(
    lang: Lang, feats: Mapping[str, Matrix], text: Mapping[str, list[str]]
) -> TrainingSet:
    """The usable utterances, scaled so that one absolute variance floor is a relative one."""
    transcripts = alignable(lang, feats, text)
    if not transcripts:
        raise UserError(
            "No training utterance has a transcript and a frame for each of its HMM states.\n"
            "Check the training data, or lower `states` in the corpus file's model section."
        )
    kept = {utt: feats[utt] for utt in transcripts}
    for utt, matrix in kept.items():
        if not np.isfinite(matrix).all():
            raise UserError(f"The features of {utt} hold NaN or infinity.\nCheck the front end.")
    frames = sum(map(len, kept.values()))
    mean = sum(matrix.sum(axis=0, dtype=np.float64) for matrix in kept.values()) / frames
    deviation = np.sqrt(sum(((m - mean) ** 2).sum(axis=0) for m in kept.values()) / frames)
    # A dimension that is constant, or varies only by rounding, is scaled by its value instead.
    size = np.abs(mean)
    deviation = np.where(deviation > 1e-5 * size, deviation, np.where(size > 0, size, 1.0))
    scale = (1 / deviation).astype(np.float32)
    scaled = {utt: matrix * scale for utt, matrix in kept.items()}
    return TrainingSet(scaled, transcripts, scale, np.asarray(mean * scale, np.float64))


def write_final(model: Model, scale: Matrix, out: Path) -> None:
    """Write scale.mat, and a model trained on scaled features as one for unscaled features."""
    with atomic_file(out / "scale.mat") as file:
        file.write(format_array(np.diag(scale)) + "\n")
    write_model(model.unscaled(scale), out / "final.mdl")


def read_scale(model_dir: Path) -> NDArray[np.float64]:
    """One over each dimension's deviation in the training set."""
    values = ObjectReader(model_dir / "scale.mat").array(-1)
    return values[:: math.isqrt(len(values)) + 1]
