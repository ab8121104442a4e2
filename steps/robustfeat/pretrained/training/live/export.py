"""From the trained causal student to the file that ships, and back."""

import logging
from pathlib import Path

import numpy as np
import torch

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live.vector import LEARNT, POOLING, WIDE_BANDS
from robustfeat.frontend.networks.live_weights import FORMAT, FORMAT_KEY, load_weights
from robustfeat.frontend.networks.student_weights import load_network
from robustfeat.io.arrays import holds_arrays
from robustfeat.pretrained.training import export
from robustfeat.pretrained.training.discriminants import ClassMoments
from robustfeat.pretrained.training.examples import Examples
from robustfeat.pretrained.training.live.network import LiveStudent
from robustfeat.pretrained.training.teacher import Projection

log = logging.getLogger(__name__)

_BATCHES = 24
_RIDGE = 0.01
_DITHER_ROWS = 499


def restored(path: Path | None) -> tuple[LiveStudent, Projection]:
    """From weights of robust3, by default the shipped ones, or of robust2.

    The teacher's projection is always that of the shipped robust2.
    """
    projection = export.projection_of(load_network().weights)
    student = LiveStudent(*projection.state_means.shape[::-1])
    if path and holds_arrays(path, lambda names: "teacher.axes" in names):
        export.load_into(student, load_network(path).weights)
        student.shift_taps()
    else:
        export.load_into(student, load_weights(path))
    return student, projection


def stored_form(
    student: LiveStudent, examples: Examples, projection: Projection
) -> dict[str, Array]:
    dither = np.random.default_rng(0).standard_normal((_DITHER_ROWS, WIDE_BANDS + LEARNT))
    arrays = export.weights_of(student) | _fit_vector(student, examples, projection)
    arrays = {name: x.astype(np.float16) for name, x in (arrays | {"dither": dither}).items()}
    return arrays | {FORMAT_KEY: np.array(FORMAT)}


def _fit_vector(
    student: LiveStudent, examples: Examples, projection: Projection
) -> dict[str, Array]:
    """LDA of the last hidden layer on corrupted speech, and the typical spectrum of clean speech.

    A frame's class is the phone state that the teacher's target implies.
    """
    log.info("fitting the features' projection")
    means = projection.state_means
    offsets = np.log(projection.state_counts + 1e-9) - np.square(means).sum(axis=1) / 2
    moments, spectra = ClassMoments(np.arange(len(means)), len(student.stem.bias)), []
    for batch in map(examples.batch, range(_BATCHES)):
        with torch.no_grad():
            hidden = student(*map(torch.from_numpy, (batch.views, batch.summary))).hidden.numpy()
        states = (batch.targets @ means.T + offsets).argmax(axis=-1)
        moments.add(hidden.reshape(states.size, -1), states.ravel())
        for bands, speech in zip(batch.wanted[:, ::2] @ POOLING, states > 0, strict=True):
            if len(spoken := bands[speech & bands.all(axis=1)]):
                spectra.append(np.log(spoken / spoken.sum(axis=1).mean()))
    _, axes, _ = moments.discriminants(LEARNT, _RIDGE)
    speech_mean = moments.sums[1:].sum(axis=0) / moments.counts[1:].sum()
    return {
        "features.weight": axes,
        "features.bias": -speech_mean @ axes,
        "typical_bands": np.exp(np.vstack(spectra).mean(axis=0)),
    }
