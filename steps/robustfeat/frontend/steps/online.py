"""Normalisation by running statistics, for live audio. A fit gives it some to start from."""

from collections.abc import Iterable

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.normalisation.cmvn import cmvn_stats
from robustfeat.dsp.normalisation.online_cmvn import (
    OnlineCmvn,
    ReliableOnlineCmvn,
    reliable,
    sounding,
)
from robustfeat.dsp.spectra.framing import frame_shift
from robustfeat.dsp.streams import Stream, whole
from robustfeat.frontend.step import (
    Arrays,
    Context,
    Count,
    Example,
    Fraction,
    Index,
    NonNegative,
    Positive,
    Step,
)


class RunningCmvn(Step, tag="online-cmvn"):
    """Kaldi's apply-cmvn-online, with its --cmn-window, --global-frames and --norm-vars."""

    fit_is_optional = True

    window: Count = 600
    global_frames: Index = 200
    variance: bool = False

    def fit(self, examples: Iterable[Example]) -> Arrays:
        return {"stats": np.asarray(sum(cmvn_stats(e.x, np.ones(len(e.x))) for e in examples))}

    def stream(self, context: Context) -> Stream:
        prior = context.state.get("stats")
        return OnlineCmvn(self.window, prior, self.global_frames, self.variance)

    def apply(self, x: Array, context: Context) -> Array:
        return whole(self.stream(context), x)


class RunningReliableCmvn(Step, tag="online-rcmvn"):
    """CMVN from the loudest frames of the last few seconds. Its input must start with C0 to C2."""

    fit_is_optional = True

    window: Count = 600  # frames, as are `ahead` and the priors
    ahead: Index = 15
    share: Fraction = 0.6
    margin: NonNegative = 3.0  # of C0, in which a decibel is about 1.1
    mean_prior: Positive = 4.0
    variance_prior: Positive = 12.0

    def fit(self, examples: Iterable[Example]) -> Arrays:
        moments = []
        for example in examples:
            sound = example.x[sounding(example.x)]
            if len(sound) and (speech := reliable(sound[:, 0], self.share, self.margin)).any():
                rise = sound[speech].mean(axis=0) - sound[~speech].mean(axis=0)
                moments.append([rise, sound[speech].var(axis=0)])
        if not moments:
            raise ValueError("no utterance rises above its own noise")
        return {"prior": np.array(moments, np.float64).mean(axis=0)}

    def stream(self, context: Context) -> Stream:
        return ReliableOnlineCmvn(
            self.window,
            self.ahead,
            self.share,
            self.margin,
            context.state.get("prior"),
            (self.mean_prior, self.variance_prior),
            frame_shift(context.rate) / context.rate,
        )

    def apply(self, x: Array, context: Context) -> Array:
        return whole(self.stream(context), x)
