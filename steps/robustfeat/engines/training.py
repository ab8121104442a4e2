"""What training is on either engine: its data, its schedule and the files that it leaves."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.alignment import alignable
from robustfeat.engines.config import ModelConfig
from robustfeat.engines.datatypes import Features, Matrix
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.left_out import report_left_out
from robustfeat.engines.models.frames import moments
from robustfeat.engines.models.gmm import Model, write_model
from robustfeat.engines.models.kaldi_objects import ObjectReader, format_array
from robustfeat.engines.script_options import ScriptOptions
from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file


class TrainingSet(NamedTuple):
    feats: dict[str, Matrix]  # times `scale`, so each dimension has unit variance; in C order
    transcripts: dict[str, list[int]]  # ids from words.txt
    scale: Matrix  # (dim,)
    mean: NDArray[np.float64]  # (dim,), of the scaled features


def training_options(config: ModelConfig) -> ScriptOptions:
    """Those of train_gmm.sh. Where it leaves the size or the schedule open, `config` decides."""
    count = int(ScriptOptions("train_gmm.sh", num_iters=config.iterations).number("num_iters"))
    passes = range(1, count + 1)
    spacing = max(2, count // 12)  # between the later alignments
    # The first pass has the alignment of `flat_start`.
    realigned = [n for n in passes[1:] if n / count <= 0.25 or (n - 1) % spacing == 0]
    grown = [min(max((n / count - 0.2) / 0.55, 0.0), 1.0) for n in passes]
    return ScriptOptions(
        "train_gmm.sh",
        num_iters=count,
        realign_iters=" ".join(map(str, realigned or [0])),
        speech_sizes=" ".join(str(1 + part * (max(config.gaussians, 1) - 1)) for part in grown),
        silence_sizes=" ".join(str(round(1 + p * (config.silence_gaussians - 1))) for p in grown),
        min_variance=config.variance_floor,
    )


def training_set(lang: Lang, feats: Features, text: Mapping[str, list[str]]) -> TrainingSet:
    """The usable utterances, scaled so that one absolute variance floor is a relative one."""
    transcripts, reasons = alignable(lang, feats, text)
    advice = "Check the training data, or lower `states` in the corpus file's model section."
    report_left_out("Training", reasons, len(transcripts), advice)
    if not transcripts:
        raise UserError("The training set is empty.\nGive it utterances.")
    kept = {utt: feats[utt] for utt in transcripts}
    for utt, matrix in kept.items():
        if not np.isfinite(matrix).all():
            raise UserError(f"The features of {utt} hold NaN or infinity.\nCheck the front end.")
    mean, variance = moments(kept.values())
    deviation = np.sqrt(variance)
    # A dimension that is constant, or varies only by rounding, is scaled by its value instead.
    size = np.abs(mean)
    deviation = np.where(deviation > 1e-5 * size, deviation, np.where(size > 0, size, 1.0))
    scale = (1 / deviation).astype(np.float32)
    scaled = {utt: matrix * scale for utt, matrix in kept.items()}
    return TrainingSet(scaled, transcripts, scale, mean * scale)


def write_final(model: Model, scale: Matrix, out: Path) -> None:
    """Write scale.mat, and a model trained on scaled features as one for unscaled features."""
    with atomic_file(out / "scale.mat") as file:
        file.write(format_array(np.diag(scale)) + "\n")
    write_model(model.unscaled(scale), out / "final.mdl")


def read_scale(model_dir: Path) -> NDArray[np.float64]:
    """One over each dimension's deviation in the training set."""
    values = ObjectReader(model_dir / "scale.mat").array(-1)
    return values[:: math.isqrt(len(values)) + 1]
