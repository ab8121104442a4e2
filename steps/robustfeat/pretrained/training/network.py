"""The student, in PyTorch. `dsp/networks/student.py` runs the same network without it.

Most weights work at 25 frames a second, where they cost least. One trunk has two heads: features
for `robust2`, and a gain for each band for `enhance`.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from robustfeat.dsp.networks.live.layout import HEAD_SIZE, HEADS, TAPS
from robustfeat.dsp.networks.student_input import BANDS

FINE, COARSE = 192, 256  # channels at 50 and at 25 frames a second


def normalised(x: Tensor) -> Tensor:
    return functional.layer_norm(x, x.shape[-1:])


class Convolution(nn.Module):  # type: ignore[misc]
    """A filter along time in each channel, then a two-layer perceptron, as a residual block."""

    def __init__(self, channels: int, hidden: int) -> None:
        super().__init__()
        taps = 0.2 * torch.randn(TAPS, channels)
        taps[TAPS // 2] += 0.7
        self.taps = nn.Parameter(taps)
        self.expand, self.shrink = nn.Linear(channels, hidden), nn.Linear(hidden, channels)
        nn.init.zeros_(self.shrink.weight)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.change(x, TAPS // 2)

    def change(self, x: Tensor, padding: int) -> Tensor:
        # As an image with its channels last, which is the quickest form on a CPU.
        image, kernel = x.transpose(1, 2)[:, :, None], self.taps.T[:, None, None].contiguous()
        filtered = functional.conv2d(image, kernel, padding=(0, padding), groups=len(kernel))
        return self.shrink(self.expand(normalised(filtered[:, :, 0].transpose(1, 2))).relu())


class Attention(nn.Module):  # type: ignore[misc]
    """Lets each frame consult the whole piece: what the noise and the speaker sound like."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        inner = HEADS * HEAD_SIZE
        self.compare, self.shrink = nn.Linear(channels, 3 * inner), nn.Linear(inner, channels)
        nn.init.zeros_(self.shrink.weight)

    def forward(self, x: Tensor, visible: Tensor | None = None) -> Tensor:
        parts = self.compare(normalised(x)).unflatten(-1, (3, HEADS, HEAD_SIZE))
        queries, keys, values = parts.permute(2, 0, 3, 1, 4)
        gathered = functional.scaled_dot_product_attention(queries, keys, values, visible)
        return x + self.shrink(gathered.transpose(1, 2).flatten(2))


class Output(NamedTuple):
    hidden: Tensor  # (batch, frames / 2, FINE): what the features are projected from
    targets: Tensor  # the estimate of the teacher's targets
    states: Tensor  # logits of the monophone states
    gains: Tensor  # (batch, frames, BANDS): logits of the power gains


class Student(nn.Module):  # type: ignore[misc]
    def __init__(self, targets: int, states: int) -> None:
        super().__init__()
        self.stem, self.summary = nn.Linear(4 * BANDS, FINE), nn.Linear(3 * BANDS, FINE)
        self.early = nn.Sequential(Convolution(FINE, 2 * FINE), Convolution(FINE, 2 * FINE))
        self.down, self.up = nn.Linear(2 * FINE, COARSE), nn.Linear(COARSE, 2 * FINE)
        self.middle = nn.Sequential(
            *(
                Attention(COARSE) if kind == "A" else Convolution(COARSE, 2 * COARSE)
                for kind in "CACCACC"
            )
        )
        self.late = nn.Sequential(Convolution(FINE, 2 * FINE))
        self.targets, self.states = nn.Linear(FINE, targets), nn.Linear(FINE, states)
        self.mask_stem = nn.Linear(FINE, FINE)
        self.mask = nn.Sequential(Convolution(FINE, 2 * FINE))
        self.gains = nn.Linear(FINE, 2 * BANDS)
        self.direct = nn.Parameter(torch.zeros(BANDS))  # from a band's log energy to its own gain

    def forward(self, views: Tensor, summary: Tensor) -> Output:
        """`views` is (batch, frames, 2 BANDS), with a multiple of four frames."""
        batch, frames, _ = views.shape
        stem = self.stem(views.reshape(batch, frames // 2, -1)) + self.summary(summary)[:, None]
        early = self.early(stem)
        middle = self.middle(self.down(normalised(early).reshape(batch, frames // 4, -1)))
        joined = early + self.up(middle).reshape(early.shape)
        hidden = normalised(self.late(joined))
        mask = normalised(self.mask(stem + self.mask_stem(normalised(joined))))
        gains = self.gains(mask).reshape(batch, frames, BANDS) + self.direct * views[..., :BANDS]
        return Output(hidden, self.targets(hidden), self.states(hidden), gains)

    def inner_matrices(self) -> list[nn.Parameter]:
        """The weights between hidden layers, as opposed to the heads, filters and biases."""
        heads = (self.targets, self.states, self.gains, self.summary)
        layers = (each for each in self.modules() if isinstance(each, nn.Linear))
        return [layer.weight for layer in layers if layer not in heads]
