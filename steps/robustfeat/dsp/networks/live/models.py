"""The two ONNX models of the causal network. Their metadata says how to feed them.

A call takes a whole number of `block`s of samples and then `overlap` more, with which the next
call starts. The output lags by `delay` rows or samples, so a stream drops that many at its start.
"""

from collections.abc import Mapping

from onnx import ModelProto, helper

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live import synthesis, vector
from robustfeat.dsp.networks.live.graph import Graph
from robustfeat.dsp.networks.live.hearing import hear
from robustfeat.dsp.networks.live.layout import BLOCK, DELAY
from robustfeat.dsp.networks.live.trunk import Trunk
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING

_FORMAT = 1


def features_model(weights: Mapping[str, Array], rate: int) -> ModelProto:
    graph = Graph()
    hearing = hear(graph.samples, rate)
    rows = vector.vector(Trunk(weights, hearing), hearing)
    model = graph.model("features", rows, ["frames", vector.COLUMNS])
    return _described(model, rate, DELAY + vector.REACH)


def enhancer_model(weights: Mapping[str, Array], rate: int, strength: float) -> ModelProto:
    graph = Graph()
    hearing = hear(graph.samples, rate)
    gains = Trunk(weights, hearing).gains()
    audio = synthesis.filtered(graph.samples, rate, hearing, gains, strength)
    model = graph.model("audio", audio, ["audio_length"])
    return _described(model, rate, synthesis.delay_in_samples(rate))


def _described(model: ModelProto, rate: int, delay: int) -> ModelProto:
    length, shift = DEFAULT_FRAMING.length(rate), DEFAULT_FRAMING.shift(rate)
    facts = {
        "format": _FORMAT,
        "sample_rate": rate,
        "block": BLOCK * shift,
        "overlap": length - shift,
        "delay": delay,
    }
    helper.set_model_props(model, {name: str(value) for name, value in facts.items()})
    return model
