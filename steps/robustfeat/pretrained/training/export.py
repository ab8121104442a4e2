"""From the trained student to the file that ships: its weights, and a projection for GMMs."""

from collections.abc import Mapping

import numpy as np
import torch
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student import Network, Weights
from robustfeat.dsp.networks.student_input import band_energies
from robustfeat.frontend.networks.student_weights import FORMAT
from robustfeat.pretrained.training.corruption import Corrupter
from robustfeat.pretrained.training.discriminants import ClassMoments
from robustfeat.pretrained.training.examples import Examples
from robustfeat.pretrained.training.network import Student
from robustfeat.pretrained.training.phone_labels import FrameLabels
from robustfeat.pretrained.training.teacher import Projection

FEATURES = 64
_RIDGE = 0.01
_PIECE_FRAMES = 600
_CARRYING_PIECES = 200


def weights_of(student: Student) -> dict[str, Array]:
    """As `dsp/networks/student.py` wants them, rounded to the 16 bits that they are stored in."""
    arrays = {name: value.numpy() for name, value in student.state_dict().items()}
    return {
        name: (x.T if name.endswith(".weight") else x).astype(np.float16).astype(np.float32, "C")
        for name, x in arrays.items()
    }


def fit_features(
    weights: Weights,
    audio: Mapping[str, Array],
    labels: Mapping[str, FrameLabels],
    corrupt: Corrupter,
    rng: Generator,
) -> dict[str, Array]:
    """The directions of the last hidden layer that best tell phones in context apart.

    The speech is corrupted, so that directions which noise moves count for less.
    """
    network = Network(weights)
    classes = np.hstack([each.in_context for each in labels.values()])
    moments = ClassMoments(classes, len(weights["stem.bias"]))
    for utt, frames in labels.items():
        samples = audio[utt].astype(np.float32)
        energies = band_energies(corrupt(rng, samples, len(samples)).noisy)
        for start in range(0, len(energies), _PIECE_FRAMES):
            wanted = frames.in_context[start : start + _PIECE_FRAMES : 2]
            states = network.hidden_states(energies[start : start + _PIECE_FRAMES])
            moments.add(states[: len(wanted)], wanted)
    mean, axes, _ = moments.discriminants(FEATURES, _RIDGE)
    return {"features.weight": axes, "features.bias": -mean @ axes}


def carry_features(weights: Weights, before: Weights, examples: Examples) -> dict[str, Array]:
    """For an adapted network: the projection that best gives the features it began with.

    This is a least-squares fit on clean speech, so adaptation needs no transcripts.
    """
    adapted, original = Network(weights), Network(before)
    width = len(weights["stem.bias"]) + 1
    products, crossed = np.zeros((width, width)), np.zeros((width, FEATURES))
    for energies in examples.clean_energies(_CARRYING_PIECES, _PIECE_FRAMES):
        states = np.pad(adapted.hidden_states(energies), ((0, 0), (0, 1)), constant_values=1)
        products += states.T @ states
        crossed += states.T @ original.features(energies)
    ridge = 1e-4 * np.trace(products) / width * np.eye(width)
    solution = np.linalg.solve(products + ridge, crossed)
    return {"features.weight": solution[:-1], "features.bias": solution[-1]}


def stored_form(weights: Weights, projection: Projection) -> dict[str, Array]:
    """The teacher's projection goes along, so that the network can be adapted later."""
    teacher = {f"teacher.{name}": x for name, x in projection._asdict().items()}
    network = {name: x.astype(np.float16) for name, x in weights.items()}
    return network | teacher | {"format": np.array(FORMAT)}


def restored(weights: Weights) -> tuple[Student, Projection]:
    """The network and the teacher's projection, from a file that `stored_form` made."""
    projection = projection_of(weights)
    student = Student(*projection.state_means.shape[::-1])
    load_into(student, weights)
    return student, projection


def projection_of(weights: Weights) -> Projection:
    return Projection(*(weights[f"teacher.{name}"] for name in Projection._fields))


def load_into(student: Student, weights: Weights) -> None:
    student.load_state_dict(
        {
            name: torch.tensor(weights[name].T if name.endswith(".weight") else weights[name])
            for name in student.state_dict()
        }
    )
