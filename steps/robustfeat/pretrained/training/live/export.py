"""From the trained causal student to the file that ships, and back."""

import numpy as np
import torch

from robustfeat.dsp.arrays import Array
from robustfeat.pretrained.training import export
from robustfeat.pretrained.training.examples import Examples
from robustfeat.pretrained.training.live.network import LiveStudent
from robustfeat.pretrained.training.teacher import Projection


def stored_form(student: LiveStudent, examples: Examples, projection: Projection) -> dict[str, Array]:
    return {name: x.astype(np.float16) for name, x in export.weights_of(student).items()}


def restored(path):
    from robustfeat.frontend.student_weights import load_network
    _, projection = export.restored(load_network().weights)
    student = LiveStudent(*projection.state_means.shape[::-1])
    export.load_into(student, load_network(path).weights)
    student.shift_taps()
    return student, projection
