"""The student's losses, and the loop that lowers them."""

import logging
import math
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from robustfeat.io.atomic import atomic_file
from robustfeat.pretrained.training.examples import Example, Examples
from robustfeat.pretrained.training.muon import Muon
from robustfeat.pretrained.training.network import Output, Student
from robustfeat.pretrained.training.teacher import Projection

log = logging.getLogger(__name__)

CHECKPOINT_FORMAT = 1
_STEPS_BETWEEN_CHECKPOINTS = 100
_WARM_UP_STEPS = 60
_ROUND_STEPS = 4000  # a longer training goes in equal rounds of about this many steps
_DECAY_SHARE = 0.6  # the learning rate is level, then falls to nothing over this share of a round
_MUON_RATE, _ADAM_RATE = 0.012, 0.003
_LOSS_WEIGHTS = {"targets": 1.0, "states": 0.25, "gains": 12.0}
_TEMPERATURE = 2.0  # softens the state posteriors that are worked out from the teacher's targets
_ROOT = 0.12  # band energies are compared after this power
_LOST_SPEECH = 1.5  # how much more it costs to remove speech than to leave noise


def losses(output: Output, batch: Example, projection: Projection) -> dict[str, Tensor]:
    targets, noisy, wanted = map(torch.from_numpy, (batch.targets, batch.noisy, batch.wanted))
    means = torch.from_numpy(projection.state_means)
    log_prior = torch.from_numpy(np.log(projection.state_counts + 1e-9))
    scores = (targets @ means.T - means.square().sum(1) / 2 + log_prior) / _TEMPERATURE
    posteriors = scores.log_softmax(-1)
    divergence = posteriors.exp() * (posteriors - output.states.log_softmax(-1))

    # Halfway between one level for all bands and each band's own, which is what CMN sees.
    overall = wanted.mean((1, 2), keepdim=True) + 1e-12
    level = (overall * (wanted.mean(1, keepdim=True) + 1e-3 * overall)).sqrt()
    noisy, wanted = (((x / level + 1e-6).log() * _ROOT).exp() for x in (noisy, wanted))
    error = noisy * (_ROOT * functional.logsigmoid(output.gains)).exp() - wanted
    return {
        "targets": functional.mse_loss(output.targets, targets) / 1.5,
        "states": divergence.sum(-1).mean(),
        "gains": (error.square() * torch.where(error < 0, _LOST_SPEECH, 1.0)).mean(),
    }


def rate_share(step: int, steps: int) -> float:
    """The share of the full learning rate at this step, counted from 1.

    It rises, stays level and falls in each round, so each round ends with a usable network.
    """
    length = math.ceil(steps / max(1, round(steps / _ROUND_STEPS)))
    within = 1 + (step - 1) % length
    return min(within / _WARM_UP_STEPS, 1, (length + 1 - within) / (_DECAY_SHARE * length))


def train(
    student: Student,
    examples: Examples,
    projection: Projection,
    steps: int,
    checkpoint: Path,
    rate_scale: float = 1.0,
) -> None:
    """Train in place, from the checkpoint if there is one."""
    matrices = student.inner_matrices()
    others = [each for each in student.parameters() if all(each is not m for m in matrices)]
    optimisers = [
        Muon(matrices, _MUON_RATE, weight_decay=0.04),
        torch.optim.AdamW(others, _ADAM_RATE, betas=(0.9, 0.98), weight_decay=0.0, fused=True),
    ]
    parts = [student, *optimisers]
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        done = saved["step"]
        for part, state in zip(parts, saved["parts"], strict=True):
            part.load_state_dict(state)
        log.info("resuming after step %d", done)
    torch.set_flush_denormal(True)
    recent: list[list[float]] = []
    started = time.monotonic()
    for step in range(done + 1, steps + 1):
        share = rate_share(step, steps)
        for optimiser, rate in zip(optimisers, (_MUON_RATE, _ADAM_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = rate * share * rate_scale
        batch = examples.batch(step)
        output = student(torch.from_numpy(batch.views), torch.from_numpy(batch.summary))
        each = losses(output, batch, projection)
        student.zero_grad()
        torch.stack([_LOSS_WEIGHTS[name] * loss for name, loss in each.items()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(student.parameters(), 1.0, error_if_nonfinite=True)
        for optimiser in optimisers:
            optimiser.step()
        recent.append([loss.item() for loss in each.values()])
        if step % _STEPS_BETWEEN_CHECKPOINTS == 0 or step == steps:
            states = [part.state_dict() for part in parts]
            with atomic_file(checkpoint, "wb") as file:
                torch.save({"format": CHECKPOINT_FORMAT, "step": step, "parts": states}, file)
            means = zip(each, np.mean(recent, axis=0), strict=True)
            minutes = (time.monotonic() - started) / (step - done) * (steps - step) / 60
            summary = ", ".join(f"{name} {mean:.4f}" for name, mean in means)
            log.info("step %d of %d: %s; %.0f min left", step, steps, summary, minutes)
            recent = []
    torch.set_flush_denormal(False)  # it holds for all of the thread's arithmetic
