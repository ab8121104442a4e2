"""The Muon optimiser (Jordan et al. 2024): momentum, with each matrix's step made orthogonal.

PyTorch has one, but it works in bfloat16, which most processors only emulate.
"""

from collections.abc import Iterable

import numpy as np
import torch

from robustfeat.dsp.arrays import Array

_MOMENTUM = 0.95
_POLYNOMIAL = (3.4445, -4.7750, 2.0315)  # of the Newton-Schulz iteration


def orthogonalised(matrix: Array) -> Array:
    """The same singular vectors, with all but the smallest singular values brought near 1."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    a, b, c = _POLYNOMIAL
    x = matrix / (np.linalg.norm(matrix) + np.float32(1e-12))
    for _ in range(4):
        gram = x @ x.T
        x = a * x + (b * gram + c * (gram @ gram.T)) @ x
    return x


class Muon(torch.optim.Optimizer):  # type: ignore[misc]
    def __init__(self, matrices: Iterable[torch.Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": lr, "weight_decay": weight_decay})

    def step(self) -> None:
        for group in self.param_groups:
            for weight in group["params"]:
                average = self.state[weight].setdefault("average", torch.zeros_like(weight))
                average.lerp_(weight.grad, 1 - _MOMENTUM)
                direction = orthogonalised(weight.grad.lerp(average, _MOMENTUM).numpy())
                scale = max(1, len(weight) / weight.shape[1]) ** 0.5
                weight.data.mul_(1 - group["lr"] * group["weight_decay"])
                weight.data.sub_(torch.from_numpy(direction), alpha=group["lr"] * scale)
