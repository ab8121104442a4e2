"""One training from start to end: gather the material, train, and write the weights."""

import hashlib
import logging
from pathlib import Path

import numpy as np
import torch

from robustfeat.corpora.own import file_stamp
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
from robustfeat.pretrained.training.loop import train
from robustfeat.pretrained.training.network import Student
from robustfeat.pretrained.training.plan import Plan
from robustfeat.pretrained.training.sources import public_sources, read_recording
from robustfeat.pretrained.training.speech_store import SpeechPart
from robustfeat.pretrained.training.teacher import HOP, Projection

log = logging.getLogger(__name__)

WEIGHTS_NAME = "student.npz"
_ADAPTATION_RATE = 0.15  # of the learning rate from scratch
_LEAST_SECONDS = 10  # of a user's speech


def run_training(plan: Plan, work: Path) -> Path:
    """Returns the file of weights. A second call with the same plan resumes."""
    with locked(work):
        torch.manual_seed(plan.seed)
        before = load_network(plan.start).weights if plan.adapt else None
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
            for source in sources.noises.values():
                noises += map(read_recording, source.files(plan.mirror))
            for source in sources.rooms.values():
                rooms += material.read_rooms(source.files(plan.mirror))

        if before is None:
            projection = material.teacher_projection(work, plan.mirror)
            student = Student(*projection.state_means.shape[::-1])
        else:
            student, projection = export.restored(before)
        store = work / "speech" / _digest(projection.axes.tobytes())
        parts = [(part, 1.0) for data in speech for part in _own_parts(data, store, projection)]
        if plan.uses_public_data:
            parts += material.public_speech(store, plan.mirror, projection)
        chosen, shares = zip(*parts, strict=True)
        examples = Examples(plan.seed, chosen, shares, noises, rooms, projection.state_means[0])

        inputs = (plan.seed, plan.steps, plan.adapt, [*map(_speech_digest, speech)], len(parts))
        files = map(str, [*plan.noises, *plan.rooms, *filter(None, [plan.start])])
        checkpoint = work / f"checkpoint-{_digest((inputs, [*map(file_stamp, files)]))}.pt"
        train(
            student, examples, projection, plan.steps, checkpoint, _ADAPTATION_RATE if before else 1
        )

        weights = export.weights_of(student)
        weights |= _features(weights, before, examples, plan, work)
        save_arrays(work / WEIGHTS_NAME, export.stored_form(weights, projection))
    return work / WEIGHTS_NAME


def _features(
    weights: Weights, before: Weights | None, examples: Examples, plan: Plan, work: Path
) -> Weights:
    log.info("fitting the features' projection")
    if before is not None:
        return export.carry_features(weights, before, examples)
    audio, labels = material.labelled_speech(work, plan.mirror)
    rng = np.random.default_rng(plan.seed)
    return export.fit_features(weights, audio, labels, examples.corrupt, rng)


def _own_parts(data: DataDir, store: Path, projection: Projection) -> list[SpeechPart]:
    utterances = (audio.samples for _, audio in data.audio(AudioOptions(sample_rate=RATE)))
    folder = store / f"own-{_speech_digest(data)}"
    parts = material.speech_parts(folder, utterances, len(data.utterances), projection)
    least_rows = _LEAST_SECONDS * RATE // HOP
    if not (usable := [part for part in parts if len(part.targets) >= least_rows]):
        raise UserError(f"{data.path} has under {_LEAST_SECONDS} s of speech.\nName more.")
    return usable


def _speech_digest(data: DataDir) -> str:
    stamps = [file_stamp(file) for entry in data.wav.values() for file in named_files(entry)]
    return _digest((data.wav, data.segments, stamps))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:10]
