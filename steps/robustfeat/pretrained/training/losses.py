"""What the student is charged for, on a batch of examples."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from robustfeat.dsp.arrays import Array
from robustfeat.pretrained.training.examples import Examples
from robustfeat.pretrained.training.network import Student
from robustfeat.pretrained.training.teacher import Projection

WEIGHTS = {"targets": 1.0, "states": 0.25, "gains": 12.0, "heard": 1.0}
_TEMPERATURE = 2.0  # softens the state posteriors that are worked out from the teacher's targets
_ROOT = 0.12  # band energies are compared after this power
_LOST_SPEECH = 1.5  # how much more it costs to remove speech than to leave noise

Losses = Callable[[int], dict[str, Tensor]]  # of a step's batch, by their names in WEIGHTS


def student_losses(student: Student, examples: Examples, projection: Projection) -> Losses:
    means = torch.from_numpy(projection.state_means)
    log_prior = torch.from_numpy(np.log(projection.state_counts + 1e-9))

    def losses(step: int) -> dict[str, Tensor]:
        batch = examples.batch(step)
        output = student(torch.from_numpy(batch.views), torch.from_numpy(batch.summary))
        targets = torch.from_numpy(batch.targets)
        scores = (targets @ means.T - means.square().sum(1) / 2 + log_prior) / _TEMPERATURE
        posteriors = scores.log_softmax(-1)
        divergence = posteriors.exp() * (posteriors - output.states.log_softmax(-1))
        return {
            "targets": functional.mse_loss(output.targets, targets) / 1.5,
            "states": divergence.sum(-1).mean(),
            "gains": spectral_loss(output.gains, batch.noisy, batch.wanted),
        }

    return losses


def spectral_loss(logits: Tensor, noisy_bands: Array, wanted_bands: Array) -> Tensor:
    noisy, wanted = torch.from_numpy(noisy_bands), torch.from_numpy(wanted_bands)
    # Halfway between one level for all bands and each band's own, which is what CMN sees.
    overall = wanted.mean((1, 2), keepdim=True) + 1e-12
    level = (overall * (wanted.mean(1, keepdim=True) + 1e-3 * overall)).sqrt()
    noisy, wanted = (((x / level + 1e-6).log() * _ROOT).exp() for x in (noisy, wanted))
    error = noisy * (_ROOT * functional.logsigmoid(logits)).exp() - wanted
    return (error.square() * torch.where(error < 0, _LOST_SPEECH, 1.0)).mean()
