"""The pretrained network behind `robust2` and `enhance`, in NumPy.

docs/model-card.md describes it, and `pretrained/training/network.py` is its twin in PyTorch. A
layer's weights go by its name there, with each matrix stored as (inputs, outputs).
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.byte_layer import coarse_layer
from robustfeat.dsp.networks.integer_layer import Layer, fastest_layer
from robustfeat.dsp.networks.student_input import BANDS, network_input
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, full, load, store, total

Weights = Mapping[str, Array]
HEAD_SIZE = 32
_IN_BLOCKS = (".expand", ".compare", ".shrink")
_EPSILON = 1e-5  # under the root in layer normalisation


class Outputs(NamedTuple):
    features: Array  # one row for each two frames, with the most telling dimension first
    speech: Array  # for those rows: by how much the best phone's logit exceeds that of silence
    gains: Array  # one row for each frame


class Network:
    """Each method takes band energies, (frames, BANDS), as `student_input.py` gives them.

    A `coarse` network runs its residual blocks in 8 bits where the processor makes that quicker.
    """

    def __init__(self, weights: Weights, coarse: bool = False) -> None:
        self.weights, self.coarse = weights, coarse
        self._layers: dict[str, Layer] = {}

    def outputs(self, energies: Array) -> Outputs:
        """All that the network gives, from one pass."""
        views, stem, joined = self._trunk(energies)
        hidden = normalised(self._blocks("late", joined))
        states = self._linear("states", hidden)
        speech = states[:, 1:].max(axis=1) - states[:, 0]
        gains = self._gains(views, stem, joined)[: len(energies)]
        return Outputs(self._linear("features", hidden), speech, gains)

    def features(self, energies: Array) -> Array:
        return self._linear("features", self.hidden_states(energies))

    def hidden_states(self, energies: Array) -> Array:
        _, _, joined = self._trunk(energies)
        return normalised(self._blocks("late", joined))

    def gains(self, energies: Array) -> Array:
        """The share of each band's energy that is speech, and neither noise nor reverberation."""
        return self._gains(*self._trunk(energies))[: len(energies)]

    def _gains(self, views: Array, stem: Array, joined: Array) -> Array:
        x = self._blocks("mask", stem + self._linear("mask_stem", normalised(joined)))
        logits = self._linear("gains", normalised(x)).reshape(-1, BANDS)
        logits += self.weights["direct"] * views[:, :BANDS]
        return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))

    def _trunk(self, energies: Array) -> tuple[Array, Array, Array]:
        """From 100 frames a second down to 50 and to 25, and up to 50 again."""
        views, summary = network_input(energies)
        if missing := -len(views) % 4:
            views = np.concatenate([views, *[views[-1:]] * missing])
        stem = self._linear("stem", views.reshape(len(views) // 2, -1))
        stem += self._linear("summary", summary[None])
        early = self._blocks("early", stem)
        coarse = self._linear("down", normalised(early).reshape(len(early) // 2, -1))
        coarse = self._blocks("middle", coarse)
        return views, stem, early + self._linear("up", coarse).reshape(early.shape)

    def _blocks(self, group: str, x: Array) -> Array:
        """Residual blocks: a filter along time and a perceptron, or else attention."""
        index = 0
        while f"{(name := f'{group}.{index}')}.shrink.weight" in self.weights:
            if (taps := self.weights.get(f"{name}.taps")) is not None:
                inner = self._linear(f"{name}.expand", normalised(x, taps), floor=0.0)
            else:
                inner = _attention(self._linear(f"{name}.compare", normalised(x)))
            change = self._linear(f"{name}.shrink", inner)
            x = np.add(change, x, out=change)
            index += 1
        return x

    def _linear(self, name: str, x: Array, floor: float = -np.inf) -> Array:
        if name not in self._layers:
            weight, bias = (self.weights[f"{name}.{part}"] for part in ("weight", "bias"))
            make = coarse_layer if self.coarse and name.endswith(_IN_BLOCKS) else fastest_layer
            self._layers[name] = make(weight, bias)
        return self._layers[name](x, floor)


def _attention(parts: Array) -> Array:
    queries, keys, values = parts.reshape(len(parts), 3, -1, HEAD_SIZE).transpose(1, 2, 0, 3)
    scores = keys @ (queries * np.float32(HEAD_SIZE**-0.5)).transpose(0, 2, 1)
    scores -= scores.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(scores, -60, out=scores), out=scores)  # no subnormals: they are slow
    gathered = shares.transpose(0, 2, 1) @ values / shares.sum(axis=1)[:, :, None]
    return gathered.transpose(1, 0, 2).reshape(len(parts), -1)


def normalised(x: Array, taps: Array | None = None) -> Array:
    """Filter each channel along time, then give each frame a mean of 0 and a variance of 1.

    x is (frames, channels), with whole lanes of channels. `taps` is (an odd number, channels).
    """
    taps = np.ones((1, x.shape[1]), np.float32) if taps is None else taps
    if x.shape[1] % LANES or taps.shape[1] != x.shape[1]:
        raise ValueError(f"the network's filters do not fit its {x.shape[1]} channels")
    y = np.empty(x.shape, np.float32)
    _filter_and_normalise(np.asarray(x, np.float32), taps, y)
    return y


@Kernel
def _filter_and_normalise(x: Array, taps: Array, y: Array) -> None:
    frames, channels = x.shape
    reach = len(taps) // 2
    for t in range(frames):
        sums = squares = full(0.0)
        for group in range(channels // LANES):
            value = full(0.0)
            for k in range(max(0, reach - t), min(len(taps), frames + reach - t)):
                source = (t + k - reach) * channels + group * LANES
                value = value + load(taps, k * channels + group * LANES) * load(x, source)
            store(y, t * channels + group * LANES, value)
            sums, squares = sums + value, squares + value * value
        mean = total(sums) / channels
        scale = 1 / np.sqrt(max(total(squares) / channels - mean * mean, 0.0) + _EPSILON)
        for group in range(channels // LANES):
            place = t * channels + group * LANES
            store(y, place, (load(y, place) - full(mean)) * full(scale))
