"""The limit that this processor's matrix products set on the speed of the pretrained network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.steps.pretrained import StudentNetwork
from robustfeat.io.audio import Audio
from robustfeat.studies.speed import timing
from robustfeat.studies.speed.material import duration
from robustfeat.studies.speed.timing import Cost

_SIDE = 480  # of square matrices: enough to reach the peak rate, and few enough to stay in a cache


class Limit(NamedTuple):
    arithmetic: str
    per_audio_second: float  # multiply-adds that the network needs
    per_second: float  # that one core does at best
    cost: Cost  # of one second of audio at that rate


def limits(frontend: Frontend, audio: Sequence[Audio], repeats: int) -> list[Limit]:
    """One for each kind of arithmetic that this processor offers, if it uses the network."""
    steps = [step for step in frontend.system.features if isinstance(step, StudentNetwork)]
    if not steps:
        return []
    from robustfeat.dsp.networks.byte_layer import ByteLayer
    from robustfeat.dsp.networks.integer_layer import IntegerLayer, Layer, has_avx2

    needed = sum(multiply_adds(step.weights, audio) for step in steps)
    matrix = np.random.default_rng(0).standard_normal((_SIDE, _SIDE), np.float32)
    layers = {"float32": Layer(matrix, matrix[0])}
    if has_avx2():
        layers["16-bit integers"] = IntegerLayer(matrix, matrix[0])
        layers["8-bit integers"] = ByteLayer(matrix, matrix[0])
    found = []
    for name, layer in layers.items():
        cost = timing.best([timing.of_calls(layer, [matrix]) for _ in range(repeats)])
        share = needed / _SIDE**3
        scaled = Cost(share * cost.cpu, share * cost.wall)
        found.append(Limit(name, needed, _SIDE**3 / cost.cpu, scaled))
    return found


def multiply_adds(weights: str | None, audio: Sequence[Audio]) -> float:
    """For a second of audio: the size of each matrix of weights, times the rows that it is given.

    The products of attention, which have no weights, are left out.
    """
    from robustfeat.dsp.networks.integer_layer import Layer
    from robustfeat.dsp.networks.student import Network
    from robustfeat.dsp.networks.student_input import BANDS, RATE, SHIFT
    from robustfeat.frontend.student_weights import load_network

    counts = []

    class CountingLayer(Layer):
        def __call__(self, x: Array, floor: float = -np.inf) -> Array:
            counts.append(len(x) * self.weight.size)
            return super().__call__(x, floor)

    class Counting(Network):
        def _layer(self, name: str) -> Layer:
            return CountingLayer(self.weights[f"{name}.weight"], self.weights[f"{name}.bias"])

    seconds = sum(map(duration, audio)) / len(audio)
    frames = max(1, round(seconds * RATE / SHIFT))
    Counting(load_network(weights).weights).outputs(np.ones((frames, BANDS), np.float32))
    return sum(counts) * RATE / SHIFT / frames
