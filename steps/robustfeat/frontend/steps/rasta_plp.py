"""The steps of J-RASTA-PLP."""

from typing import Annotated

import msgspec

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array
from robustfeat.dsp.normalisation.rasta import j_rasta
from robustfeat.dsp.spectra.plp import bark_filters, plp_cepstra
from robustfeat.frontend.step import Context, Count, Domain, Step


class Bark(Step, tag="bark"):
    """Critical bands about a Bark apart: 17 at 8 kHz and 21 at 16 kHz."""

    frame_by_frame = True
    accepts = (Domain.SPECTRUM,)
    gives = Domain.BANDS
    only_multiplies = True

    def apply(self, x: Array, context: Context) -> Array:
        return x @ bark_filters(x.shape[1], context.rate)


class JRasta(Step, tag="j-rasta"):
    """Band-pass ln(1 + Jx) along time. 1 / J is `c` times the mean power of the first frames."""

    accepts = (Domain.BANDS,)

    c: Annotated[float, msgspec.Meta(ge=1e-6, le=1e6)] = 3.0
    pole: Annotated[float, msgspec.Meta(ge=0, lt=1)] = 0.98
    start_frames: Count = 10

    def apply(self, x: Array, context: Context) -> Array:
        noise = max(float(x[: self.start_frames].mean()), ENERGY_FLOOR)
        return j_rasta(x, 1 / (self.c * noise), self.pole, self.start_frames)


class Plp(Step, tag="plp"):
    """From Bark bands: equal loudness, cube root, an all-pole model, and its C1 to C`count`."""

    frame_by_frame = True
    accepts = (Domain.BANDS,)
    gives = Domain.FEATURES

    order: Count = 12
    count: Count = 12

    def apply(self, x: Array, context: Context) -> Array:
        return plp_cepstra(x, context.rate, self.order, self.count)
