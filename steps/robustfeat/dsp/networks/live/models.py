"""The two ONNX models of the causal network. Their metadata says how to feed them.

A call takes a whole number of `block`s of samples and then `overlap` more, with which the next
call starts. The output lags by `delay` rows or samples, so a stream drops that many at its start.
"""

from collections.abc import Mapping

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live import synthesis, vector
from robustfeat.dsp.networks.live.graph import Graph
from robustfeat.dsp.networks.live.hearing import hear
from robustfeat.dsp.networks.live.layout import BLOCK, DELAY, DITHER
from robustfeat.dsp.networks.live.trunk import Trunk
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING

_FORMAT = 1


def features_model(weights: Mapping[str, Array], rate: int) -> bytes:
    graph = Graph()
    hearing = hear(graph.samples, rate)
    rows = vector.vector(Trunk(weights, hearing), hearing)
    facts = _facts(rate, DELAY + vector.REACH)
    return graph.model("features", rows, ["frames", vector.COLUMNS], facts)


def enhancer_model(weights: Mapping[str, Array], rate: int, strength: float) -> bytes:
    graph = Graph()
    hearing = hear(graph.samples, rate, DITHER)
    gains = Trunk(weights, hearing).gains()
    audio = synthesis.filtered(graph.samples, rate, hearing, gains, strength)
    facts = _facts(rate, synthesis.delay_in_samples(rate))
    return graph.model("audio", audio, ["audio_length"], facts)


def _facts(rate: int, delay: int) -> dict[str, int]:
    length, shift = DEFAULT_FRAMING.length(rate), DEFAULT_FRAMING.shift(rate)
    return {
        "format": _FORMAT,
        "sample_rate": rate,
        "block": BLOCK * shift,
        "overlap": length - shift,
        "delay": delay,
    }
