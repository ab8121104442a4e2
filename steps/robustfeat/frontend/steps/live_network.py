"""The step that runs the causal pretrained network on the waveform."""

from pathlib import Path

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.streams import Stream
from robustfeat.frontend.networks.live_weights import SHIPPED, network_stream
from robustfeat.frontend.step import Context, Domain, Step


class LiveNetwork(Step, tag="live-network"):
    """The causal network's features, then cepstra of the speech it uncovers, with derivatives.

    `weights` is a file from `robustfeat train --network robust3`.
    """

    accepts = (Domain.WAVEFORM,)
    gives = Domain.FEATURES
    fixed_framing = True

    weights: str | None = None

    def data_files(self) -> list[Path]:
        return [SHIPPED if self.weights is None else Path(self.weights).expanduser()]

    def apply(self, x: Array, context: Context) -> Array:
        return network_stream(self.weights, context.rate).finish(x)

    def stream(self, context: Context) -> Stream:
        return network_stream(self.weights, context.rate)
