"""Training speech and its targets on disk, in parts, so that a stopped run loses little."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.io.atomic import atomic_dir
from robustfeat.pretrained.training.teacher import HOP, Teacher

_PEAK = 16000  # each utterance is stored at this peak, in 16 bits


class SpeechPart:
    """Utterances end to end, with a row of targets for every `HOP` samples."""

    def __init__(self, folder: Path) -> None:
        self.samples, self.targets, self.ends = (
            np.asarray(np.load(folder / f"{name}.npy", mmap_mode="r"))
            for name in ("samples", "targets", "ends")  # `ends` counts rows
        )


def write_part(folder: Path, utterances: Iterable[Array], teacher: Teacher) -> None:
    """Run the teacher on utterances at 16 kHz."""
    samples, targets = [], []
    for whole in utterances:
        if len(audio := whole[: len(whole) // HOP * HOP]):
            audio = audio - audio.mean()
            samples.append(np.rint(audio * _PEAK / max(np.abs(audio).max(), 1)).astype(np.int16))
            targets.append(teacher(audio).astype(np.float16))
    with atomic_dir(folder) as staging:
        _save(staging / "samples.npy", samples)
        _save(staging / "targets.npy", targets)
        np.save(staging / "ends.npy", np.cumsum([len(rows) for rows in targets]))


def _save(path: Path, pieces: Sequence[Array]) -> None:
    np.save(path, np.concatenate(pieces))
