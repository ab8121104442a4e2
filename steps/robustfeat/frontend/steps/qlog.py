"""The steps of the q-log family."""

from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array, row_sums
from robustfeat.dsp.enhancement.spectral_subtraction import subtract_noise
from robustfeat.dsp.normalisation.qlsmn import q_of_bins, qlsmn
from robustfeat.frontend.step import Context, Count, Domain, Fraction, Step

BelowOne = Annotated[float, msgspec.Meta(ge=0, lt=1)]


class SpectralSubtraction(Step, tag="spectral-subtraction"):
    """Subtract the noise that a gated minimum tracker finds, down to `floor` times the power."""

    accepts = (Domain.SPECTRUM, Domain.BANDS)

    floor: Fraction = 0.1  # β
    start_frames: Count = 10  # the tracker starts from their mean
    smoothing: BelowOne = 0.9  # δ
    gamma: Fraction = 0.998
    lookahead: BelowOne = 0.96  # λ
    gate: Fraction = 0.15  # 0 turns it off
    gate_frames: Count = 20
    feedback: bool = False

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.noise_tracking.minimum_tracker import track_noise

        noise = context.notes["noise"] = track_noise(
            np.ascontiguousarray(x),
            x[: self.start_frames].mean(axis=0),
            self.smoothing,
            self.gamma,
            self.lookahead,
            self.gate,
            self.gate_frames,
            self.feedback,
        )
        remainder = subtract_noise(x, noise, self.floor)
        context.notes["subtracted-energy"] = row_sums(remainder)
        return remainder


class Qlsmn(Step, tag="qlsmn"):
    """Divide each bin by its q-log mean over the utterance. q = 1 is LSMN.

    A list of values for q splits the bins into that many equal bands, from low to high.
    """

    accepts = (Domain.SPECTRUM, Domain.BANDS)

    q: Fraction | Annotated[tuple[Fraction, ...], msgspec.Meta(min_length=1)] = 0.7

    def apply(self, x: Array, context: Context) -> Array:
        return qlsmn(x, q_of_bins(self.q, x.shape[1]) if isinstance(self.q, tuple) else self.q)
