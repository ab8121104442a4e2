"""One training from start to end: gather the material, train, and write the weights."""

import logging
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch

from robustfeat.corpora.own import file_stamp
from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student import Weights
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.errors import UserError
from robustfeat.frontend.networks.student_weights import load_network
from robustfeat.io.arrays import save_arrays
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.io.wavscp import named_files
from robustfeat.jobs.lock import locked
from robustfeat.pretrained.training import export, material
from robustfeat.pretrained.training.examples import Examples
from robustfeat.pretrained.training.live import export as live_export
from robustfeat.pretrained.training.live.examples import LiveExamples
from robustfeat.pretrained.training.loop import train
from robustfeat.pretrained.training.network import Student
from robustfeat.pretrained.training.plan import Plan
from robustfeat.pretrained.training.sources import public_sources, read_recording
from robustfeat.pretrained.training.teacher import HOP

log = logging.getLogger(__name__)

_ADAPTATION_RATE = 0.15  # of the learning rate from scratch
_LIVE_RATE = 0.4  # robust3 always starts from trained weights
_LEAST_SECONDS = 10  # of a user's speech


def run_training(plan: Plan, work: Path) -> Path:
    """Returns the file of weights. A second call with the same plan resumes."""
    with locked(work):
        torch.manual_seed(plan.seed)
        before = load_network(plan.start).weights if plan.adapt and not plan.live else None
        if plan.live:
            student, projection = live_export.restored(plan.start)
        elif before is not None:
            student, projection = export.restored(before)
        # A fault in the user's own files should show before the slow work does.
        noises, rooms = (
            [read_recording(path) for path in plan.noises],
            material.read_rooms(plan.rooms),
        )
        if silent := [path for path, x in zip(plan.noises, noises, strict=True) if not x.any()]:
            raise UserError(f"{silent[0]}: this noise is empty or silent.\nName another file.")
        speech = [DataDir.read(path) for path in plan.speech]
        if plan.uses_public_data:
            sources = public_sources()
            for source in (sources.noises | (sources.more_noises if plan.live else {})).values():
                noises += map(read_recording, source.files(plan.mirror))
            for source in sources.rooms.values():
                rooms += material.read_rooms(source.files(plan.mirror))

        if not (plan.live or plan.adapt):
            projection = material.teacher_projection(work, plan.mirror)
            student = Student(*projection.state_means.shape[::-1])
        labeller = material.Labeller(work, projection, plan.teacher_share)
        parts = [part for data in speech for part in _own_parts(data, labeller)]
        if plan.uses_public_data:
            parts += material.public_speech(labeller, plan)
        chosen, shares = zip(*parts, strict=True)
        kind = LiveExamples if plan.live else Examples
        examples = kind(plan.seed, chosen, shares, noises, rooms, projection.state_means[0])

        checkpoint = work / f"checkpoint-{_run_digest(plan, speech, len(parts))}.pt"
        rate = _ADAPTATION_RATE if plan.adapt else _LIVE_RATE if plan.live else 1
        train(student, examples, projection, plan.steps, checkpoint, rate)

        if plan.live:
            stored = live_export.stored_form(student, examples, projection)
        else:
            weights = export.weights_of(student)
            weights |= _features(weights, before, examples, plan, work)
            stored = export.stored_form(weights, projection)
        save_arrays(work / plan.result_name, stored)
    return work / plan.result_name


def _run_digest(plan: Plan, speech: list[DataDir], parts: int) -> str:
    """Differs between runs that must not share a checkpoint."""
    inputs = (plan.seed, plan.steps, plan.adapt, [*map(_speech_digest, speech)], parts)
    files = map(str, [*plan.noises, *plan.rooms, *filter(None, [plan.start])])
    choices = [(plan.network, plan.teacher_share)] if plan.live else []
    return material.digest((inputs, [*map(file_stamp, files)], *choices))


def _features(
    weights: Weights, before: Weights | None, examples: Examples, plan: Plan, work: Path
) -> Weights:
    log.info("fitting the features' projection")
    if before is not None:
        return export.carry_features(weights, before, examples)
    audio, labels = material.labelled_speech(work, plan.mirror)
    rng = np.random.default_rng(plan.seed)
    return export.fit_features(weights, audio, labels, examples.corrupt, rng)


def _own_parts(data: DataDir, labeller: material.Labeller) -> material.Weighted:
    def read(chosen: slice) -> Iterable[Array]:
        some = data.subset(data.utterances[chosen])
        return (audio.samples for _, audio in some.audio(AudioOptions(sample_rate=RATE)))

    parts = labeller.parts(f"own-{_speech_digest(data)}", len(data.utterances), read)
    least_rows = _LEAST_SECONDS * RATE // HOP
    if not (usable := [each for each in parts if len(each[0].targets) >= least_rows]):
        raise UserError(f"{data.path} has under {_LEAST_SECONDS} s of speech.\nName more.")
    return usable


def _speech_digest(data: DataDir) -> str:
    stamps = [file_stamp(file) for entry in data.wav.values() for file in named_files(entry)]
    return material.digest((data.wav, data.segments, stamps))
