"""A user's steps, written for release 0.1.0."""

import numpy as np

from robustfeat.dsp.normalisation.arma import arma
from robustfeat.frontend.step import Domain, Fraction, Step


class Root(Step):
    accepts = (Domain.BANDS,)
    gives = Domain.FEATURES
    power: Fraction = 0.1

    def apply(self, x, context):
        return x**self.power


class CentreAndSmooth(Step):
    def fit(self, examples):
        return {"mean": np.vstack([example.x for example in examples]).mean(axis=0)}

    def apply(self, x, context):
        return arma(x - context.state["mean"], 2)
