"""The causal student, in PyTorch. `dsp/networks/live/trunk.py` is its twin in the graph.

It has the layers of `robust2`'s network, so it can start from those weights. It works as the
stream does: a layer that looks ahead gives its rows late, and all that came before is zeros.
"""

import torch
from torch import Tensor
from torch.nn import functional

from robustfeat.dsp.networks.live.layout import (
    AHEAD,
    ATTENDED,
    DELAY,
    EARLY_ROWS,
    MIDDLE_ROWS,
    TAPS,
)
from robustfeat.dsp.networks.student_input import BANDS
from robustfeat.pretrained.training.network import Output, Student, normalised


class LiveStudent(Student):
    def forward(self, views: Tensor, summary: Tensor) -> Output:
        """The output is for all but the last `DELAY` frames."""
        batch, frames, _ = views.shape
        stem = self.stem(views.reshape(batch, frames // 2, -1))
        stem = stem + self.summary(summary).repeat_interleave(2, dim=1)
        early = self._blocks("early", stem)
        middle = self._blocks(
            "middle", self.down(normalised(early).reshape(batch, frames // 4, -1))
        )
        joined = _delayed(early, MIDDLE_ROWS) + self.up(middle).reshape(early.shape)
        hidden = normalised(self._blocks("late", joined))[:, DELAY // 2 :]
        mask = _delayed(stem, EARLY_ROWS + MIDDLE_ROWS) + self.mask_stem(normalised(joined))
        mask = normalised(self._blocks("mask", mask))[:, DELAY // 2 :]
        gains = self.gains(mask).reshape(batch, -1, BANDS) + self.direct * views[:, :-DELAY, :BANDS]
        return Output(hidden, self.targets(hidden), self.states(hidden), gains)

    def shift_taps(self) -> None:
        """Turn `robust2`'s centred filters into these. The newest row stands in for later ones."""
        for group, aheads in AHEAD.items():
            for block, ahead in zip(getattr(self, group), aheads, strict=True):
                if ahead is not None:
                    taps, lost = block.taps.data, TAPS // 2 - ahead
                    taps[-lost - 1] += taps[-lost:].sum(0)
                    block.taps.data = functional.pad(taps[:-lost], (0, 0, lost, 0))

    def _blocks(self, group: str, x: Tensor) -> Tensor:
        for block, ahead in zip(getattr(self, group), AHEAD[group], strict=True):
            if ahead is None:
                ages = torch.arange(x.shape[1])[:, None] - torch.arange(x.shape[1])
                x = block(x, (ages >= 0) & (ages <= ATTENDED))
            else:
                x = _delayed(x, ahead) + block.change(functional.pad(x, (0, 0, TAPS - 1, 0)), 0)
        return x


def _delayed(x: Tensor, rows: int) -> Tensor:
    return functional.pad(x, (0, 0, rows, -rows)) if rows else x
