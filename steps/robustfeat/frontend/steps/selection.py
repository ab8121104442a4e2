"""The steps that choose frames for `cmvn: {frames: ...}` without a fit."""

from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.reliability.energy_selection import energy_measure, select_by_energy
from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.frontend.step import Context, Count, Domain, Index, Real, Step, Utterance

WindowMs = Annotated[float, msgspec.Meta(gt=0, le=1000)]


class AllFrames(Step, tag="all"):
    """Every frame."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.SELECTION

    def apply(self, x: Array, context: Context) -> Array:
        return np.ones(num_frames(len(x), context.rate), bool)


class EnergyFrames(Step, tag="energy"):
    """Runs of frames whose local energy is high for this utterance."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.SELECTION

    window_ms: WindowMs = 10.0
    k: Real = 0.4
    bins: Count = 25
    min_run: Index = 2  # M

    def apply(self, x: Array, context: Context) -> Array:
        measure = shared_energy_measure(context.audio, self.window_ms, self.k)
        context.notes["energy-measure"] = measure
        return select_by_energy(measure, self.bins, self.min_run)


def shared_energy_measure(audio: Utterance, window_ms: float, k: float) -> Array:
    return audio.shared(
        ("energy-measure", window_ms, k),
        lambda: energy_measure(audio.samples, audio.rate, window_ms, k),
    )
