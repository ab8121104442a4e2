"""Gathers what training draws on, and keeps what is slow to work out in the work folder."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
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
from robustfeat.pretrained.training.teacher import Projection, Teacher, fit_projection

log = logging.getLogger(__name__)

_UTTERANCES_A_PART = 200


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


def speech_parts(
    folder: Path, utterances: Iterable[Array], count: int, teacher: Teacher
) -> list[SpeechPart]:
    """`count` utterances with the teacher's targets. Parts that are in the folder are kept."""
    paths = [folder / str(start) for start in range(0, count, _UTTERANCES_A_PART)]
    if not all(path.exists() for path in paths):
        remaining: Iterator[Array] = iter(utterances)
        with progress(f"teacher on {folder.name}", len(paths)) as report:
            for done, path in enumerate(paths, 1):
                batch = list(islice(remaining, _UTTERANCES_A_PART))
                if not path.exists():
                    write_part(path, batch, teacher)
                report(done)
    return [SpeechPart(path) for path in paths]


def public_speech(work: Path, plan: Plan, teacher: Teacher) -> list[tuple[SpeechPart, float]]:
    """Each part, with its weight."""
    weighted, sources = [], public_sources()
    for name, source in (sources.speech | (sources.more_speech if plan.live else {})).items():
        files = source.files(plan.mirror)
        if plan.files and plan.files < len(files):
            files = [files[index * len(files) // plan.files] for index in range(plan.files)]
            name = f"{name}-{plan.files}"
        parts = speech_parts(work / name, map(read_recording, files), len(files), teacher)
        weighted += [(part, source.weight) for part in parts]
    return weighted


def read_rooms(files: Sequence[Path]) -> list[Array]:
    """Each response from its direct path on, so that the speech keeps its timing."""
    responses = (read_response(path, RATE) for path in files)
    return [response.samples[response.direct :] for response in responses]
