"""Steps that work on finished cepstra: smoothing and histogram equalisation."""

from robustfeat.dsp.arrays import Array
from robustfeat.frontend.step import Context, Fraction, Index, Step


class Arma(Step, tag="arma"):
    """Smooth each dimension over `order` past outputs and as many future inputs."""

    order: Index = 2

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.normalisation.arma import arma

        return arma(x, self.order)


class Heq(Step, tag="heq"):
    """Map each dimension, by its rank in the utterance, to a standard normal."""

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.normalisation.heq import equalise

        return equalise(x)


class SpeechHeq(Step, tag="speech-heq"):
    """As `heq`, but by the frames near speech alone, and by a few seconds of them at a time.

    The first dimension must be a loudness that is zero in silence, such as C0 after `power-law`.
    """

    threshold: Fraction = 0.8  # of the loudest frames' loudness
    reach: Index = 30  # frames on either side of those that pass it

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.normalisation.speech_heq import equalise_by, near_speech

        return equalise_by(x, near_speech(x[:, 0], self.threshold, self.reach))
