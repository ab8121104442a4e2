"""Steps that work on finished cepstra: smoothing and histogram equalisation."""

from robustfeat.dsp.arrays import Array
from robustfeat.frontend.step import Context, Index, Step


class Arma(Step, tag="arma"):
    """Smooth each dimension over `order` past outputs and as many future inputs."""

    order: Index = 2

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.arma import arma

        return arma(x, self.order)


class Heq(Step, tag="heq"):
    """Map each dimension, by its rank in the utterance, to a standard normal."""

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.heq import equalise

        return equalise(x)
