"""Steps that put the final vector together."""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.deltas import add_deltas
from robustfeat.dsp.spectra.framing import frame_shift
from robustfeat.dsp.streams import Stream, WithNeighbours
from robustfeat.frontend.step import Context, Count, Index, Step


class Deltas(Step, tag="deltas"):
    """Append derivatives, each a regression over ±window frames of the one before."""

    windows: tuple[Count, ...] = (3, 2)

    def apply(self, x: Array, context: Context) -> Array:
        return add_deltas(x, self.windows)

    def stream(self, context: Context) -> Stream:
        seconds = frame_shift(context.rate) / context.rate
        return WithNeighbours(lambda x: self.apply(x, context), sum(self.windows), seconds)


class Drop(Step, tag="drop"):
    """Leave out some dimensions, counted from 0."""

    frame_by_frame = True

    columns: tuple[Index, ...]

    def apply(self, x: Array, context: Context) -> Array:
        if max(self.columns, default=0) >= x.shape[1] or len(set(self.columns)) == x.shape[1]:
            raise ValueError(f"cannot drop {list(self.columns)} from {x.shape[1]} dimensions")
        return np.delete(x, list(self.columns), axis=1)
