"""The steps that only Kaldi's three programs, and their rarer options, need."""

from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.cepstrum import lifter_weights
from robustfeat.frontend.step import Context, Count, Domain, Index, NonNegative, Real, Step


class Magnitude(Step, tag="magnitude"):
    """The square root of a power spectrum: Kaldi's --use-power=false."""

    frame_by_frame = True
    accepts = (Domain.SPECTRUM,)

    def apply(self, x: Array, context: Context) -> Array:
        return np.sqrt(x)


class Linear(Step, tag="linear"):
    """Use the energies as features without compressing them: Kaldi's --use-log-fbank=false."""

    frame_by_frame = True
    accepts = (Domain.SPECTRUM, Domain.BANDS)
    gives = Domain.FEATURES

    def apply(self, x: Array, context: Context) -> Array:
        return x


class MelPlp(Step, tag="mel-plp"):
    """Kaldi's perceptual linear prediction, from `mel` bands: `count` cepstra, from C`first` on."""

    frame_by_frame = True
    accepts = (Domain.BANDS,)
    gives = Domain.FEATURES

    count: Index = 13
    first: Index = 0
    order: Count = 12
    compression: Annotated[float, msgspec.Meta(gt=0, le=1)] = 0.33333
    lifter: NonNegative = 22.0
    scale: Real = 1.0

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.spectra.mel_plp import mel_plp

        if "band-centres" not in context.notes:
            raise ValueError("it needs the step 'mel' before it")
        total = self.first + self.count
        cepstra = mel_plp(x, context.notes["band-centres"], self.order, total, self.compression)
        weights = (self.scale * lifter_weights(total, self.lifter)).astype(np.float32)
        return np.multiply(cepstra[:, self.first :], weights[self.first :], order="C")


class C0Last(Step, tag="c0-last"):
    """Multiply the first dimension by `scale` and move it to the end: Kaldi's --htk-compat."""

    frame_by_frame = True

    scale: Real = 1.0

    def apply(self, x: Array, context: Context) -> Array:
        return np.concatenate([x[:, 1:], self.scale * x[:, :1]], axis=1)


class SubtractMean(Step, tag="subtract-mean"):
    """Remove the utterance's mean from the statics: Kaldi's --subtract-mean."""

    def apply(self, x: Array, context: Context) -> Array:
        return (x - x.mean(axis=0, dtype=np.float64)).astype(np.float32)
