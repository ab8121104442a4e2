"""Gathers what training draws on, and keeps what is slow to work out in the work folder."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.io.arrays import load_arrays, save_arrays
from robustfeat.jobs.progress import progress
from robustfeat.noise.rooms import read_response
from robustfeat.pretrained.training.phone_labels import FrameLabels, label_frames
from robustfeat.pretrained.training.plan import Plan
from robustfeat.pretrained.training.sources import (
    public_sources,
    read_recording,
    transcribed_speech,
)
from robustfeat.pretrained.training.speech_store import SpeechPart, write_part
from robustfeat.pretrained.training.teacher import (
    Projection,
    estimated_targets,
    fit_projection,
    targets_of,
)

log = logging.getLogger(__name__)

_UTTERANCES_A_PART = 200
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_ESTIMATED_WEIGHT = 0.4  # speech with robust2's targets is drawn less often than the teacher's

Weighted = list[tuple[SpeechPart, float]]  # each part, with how often a second of it is drawn


def labelled_speech(
    work: Path, mirror: str | None
) -> tuple[dict[str, Array], dict[str, FrameLabels]]:
    """Audio, and phone states from a monophone model's alignment of its transcripts."""
    audio, text, lexicon = transcribed_speech(mirror)
    if not (path := work / "labels.npz").exists():
        log.info("aligning %d utterances with their transcripts", len(audio))
        labels = label_frames(audio, text, lexicon)
        save_arrays(path, {utt: np.stack(each) for utt, each in labels.items()})
    return audio, {utt: FrameLabels(*rows) for utt, rows in load_arrays(path).items()}


def teacher_projection(work: Path, mirror: str | None) -> Projection:
    if not (path := work / "projection.npz").exists():
        save_arrays(path, fit_projection(*labelled_speech(work, mirror))._asdict())
    return Projection(**load_arrays(path))


class Labeller:
    """Gives speech its targets, in parts, and keeps them for later runs."""

    def __init__(self, work: Path, projection: Projection, teacher_share: float) -> None:
        self._share, self._teacher = teacher_share, partial(targets_of, projection=projection)
        self._taught = work / "speech" / digest(projection.axes.tobytes())
        self._estimated = work / "speech" / "robust2"

    def parts(self, name: str, count: int, read: Callable[[slice], Iterable[Array]]) -> Weighted:
        """`read` gives some of a set's `count` utterances."""
        starts, weighted = range(0, count, _UTTERANCES_A_PART), []
        with progress(f"teacher on {name}", len(starts)) as report:
            for index, start in enumerate(starts):
                # The teacher's parts are spread evenly, and a larger share only adds to them.
                taught = index * _GOLDEN_RATIO % 1 < self._share
                path = (self._taught if taught else self._estimated) / name / str(start)
                if not path.exists():
                    utterances = read(slice(start, start + _UTTERANCES_A_PART))
                    write_part(path, utterances, self._teacher if taught else estimated_targets)
                weighted.append((SpeechPart(path), 1.0 if taught else _ESTIMATED_WEIGHT))
                report(index + 1)
        return weighted


def public_speech(labeller: Labeller, plan: Plan) -> Weighted:
    weighted, sources = [], public_sources()
    for name, source in (sources.speech | (sources.more_speech if plan.live else {})).items():
        files = source.files(plan.mirror)
        parts = labeller.parts(name, len(files), partial(_recordings, files))
        weighted += [(part, weight * source.weight) for part, weight in parts]
    return weighted


def _recordings(files: Sequence[Path], chosen: slice) -> Iterable[Array]:
    return map(read_recording, files[chosen])


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:10]


def read_rooms(files: Sequence[Path]) -> list[Array]:
    """Each response from its direct path on, so that the speech keeps its timing."""
    responses = (read_response(path, RATE) for path in files)
    return [response.samples[response.direct :] for response in responses]
