"""The loop that lowers a network's losses, with checkpoints."""

import logging
import math
import time
from pathlib import Path

import numpy as np
import torch

from robustfeat.io.atomic import atomic_file
from robustfeat.pretrained.training.losses import WEIGHTS, Losses
from robustfeat.pretrained.training.muon import Muon
from robustfeat.pretrained.training.network import Student

log = logging.getLogger(__name__)

CHECKPOINT_FORMAT = 1
_STEPS_BETWEEN_CHECKPOINTS = 100
_WARM_UP_STEPS = 60
_ROUND_STEPS = 4000  # a longer training goes in equal rounds of about this many steps
_DECAY_SHARE = 0.6  # the learning rate is level, then falls to nothing over this share of a round
_MUON_RATE, _ADAM_RATE = 0.012, 0.003


def rate_share(step: int, steps: int) -> float:
    """The share of the full learning rate at this step, counted from 1.

    It rises, stays level and falls in each round, so each round ends with a usable network.
    """
    length = math.ceil(steps / max(1, round(steps / _ROUND_STEPS)))
    within = 1 + (step - 1) % length
    return min(within / _WARM_UP_STEPS, 1, (length + 1 - within) / (_DECAY_SHARE * length))


def train(
    student: Student,
    losses: Losses,
    steps: int,
    checkpoint: Path,
    rate_scale: float = 1.0,
) -> None:
    """Train the weights that are not frozen, in place, from the checkpoint if there is one."""
    free = [each for each in student.parameters() if each.requires_grad]
    matrices = [each for each in student.inner_matrices() if each.requires_grad]
    others = [each for each in free if all(each is not m for m in matrices)]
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
        each = losses(step)
        student.zero_grad()
        torch.stack([WEIGHTS[name] * loss for name, loss in each.items()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(free, 1.0, error_if_nonfinite=True)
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
