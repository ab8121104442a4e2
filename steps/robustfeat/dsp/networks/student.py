"""The pretrained network behind `robust2` and `enhance`, in NumPy.

docs/methods.md describes it, and `pretrained/training/network.py` is its twin in PyTorch. A
layer's weights go by its name there, with each matrix stored as (inputs, outputs).
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.attention import attention
from robustfeat.dsp.networks.byte_layer import coarse_layer
from robustfeat.dsp.networks.frame_norm import normalised
from robustfeat.dsp.networks.integer_layer import Layer, fastest_layer
from robustfeat.dsp.networks.perceptron import perceptron_block
from robustfeat.dsp.networks.student_input import BANDS, network_input
from robustfeat.native.elementary import exp
from robustfeat.native.kernel import Kernel

Weights = Mapping[str, Array]
_INNER_LAYERS = (".expand", ".compare", ".shrink", "down", "up", "mask_stem")
_MOST_LOGIT = np.float32(30)


class Outputs(NamedTuple):
    features: Array  # one row for each two frames, with the most telling dimension first
    speech: Array  # for those rows: by how much the best phone's logit exceeds that of silence
    gains: Array  # one row for each frame


class Network:
    """Each method takes band energies, (frames, BANDS), as `student_input.py` gives them.

    A `coarse` network runs its inner layers in 8 bits where the processor makes that quicker.
    """

    def __init__(self, weights: Weights, coarse: bool = False) -> None:
        self.weights, self.coarse = weights, coarse
        self._layers: dict[str, Layer] = {}

    def outputs(self, energies: Array) -> Outputs:
        """All that the network gives, from one pass."""
        views, stem, joined = self._trunk(energies)
        hidden = normalised(self._blocks("late", joined))
        states = self._layer("states")(hidden)
        speech = states[:, 1:].max(axis=1) - states[:, 0]
        gains = self._gains(views, stem, joined)[: len(energies)]
        return Outputs(self._layer("features")(hidden), speech, gains)

    def features(self, energies: Array) -> Array:
        return self._layer("features")(self.hidden_states(energies))

    def hidden_states(self, energies: Array) -> Array:
        _, _, joined = self._trunk(energies)
        return normalised(self._blocks("late", joined))

    def gains(self, energies: Array) -> Array:
        """The share of each band's energy that is speech, and neither noise nor reverberation."""
        return self._gains(*self._trunk(energies))[: len(energies)]

    def _gains(self, views: Array, stem: Array, joined: Array) -> Array:
        x = self._blocks("mask", stem + self._layer("mask_stem")(normalised(joined)))
        logits = self._layer("gains")(normalised(x)).reshape(-1, BANDS)
        direct = self.weights["direct"]
        if direct.shape != (BANDS,) or len(logits) != len(views):
            raise ValueError(f"the network does not give {BANDS} gains a frame")
        gains = np.empty(logits.shape, np.float32)
        _sigmoids(logits, direct, views, gains)
        return gains

    def _trunk(self, energies: Array) -> tuple[Array, Array, Array]:
        """From 100 frames a second down to 50 and to 25, and up to 50 again."""
        views, summary = network_input(energies)
        if missing := -len(views) % 4:
            views = np.concatenate([views, *[views[-1:]] * missing])
        stem = self._layer("stem")(views.reshape(len(views) // 2, -1))
        stem += self._layer("summary")(summary[None])
        early = self._blocks("early", stem)
        coarse = self._layer("down")(normalised(early).reshape(len(early) // 2, -1))
        coarse = self._blocks("middle", coarse)
        return views, stem, early + self._layer("up")(coarse).reshape(early.shape)

    def _blocks(self, group: str, x: Array) -> Array:
        """Residual blocks: a filter along time and a perceptron, or else attention."""
        index = 0
        while f"{(name := f'{group}.{index}')}.shrink.weight" in self.weights:
            shrink = self._layer(f"{name}.shrink")
            if (taps := self.weights.get(f"{name}.taps")) is not None:
                x = perceptron_block(x, taps, self._layer(f"{name}.expand"), shrink)
            else:
                change = shrink(attention(self._layer(f"{name}.compare")(normalised(x))))
                x = np.add(change, x, out=change)
            index += 1
        return x

    def _layer(self, name: str) -> Layer:
        if name not in self._layers:
            weight, bias = (self.weights[f"{name}.{part}"] for part in ("weight", "bias"))
            make = coarse_layer if self.coarse and name.endswith(_INNER_LAYERS) else fastest_layer
            self._layers[name] = make(weight, bias)
        return self._layers[name]


@Kernel
def _sigmoids(logits: Array, direct: Array, views: Array, gains: Array) -> None:
    """Each band's own level adds to its logit directly."""
    for t in range(len(gains)):
        logit, view, gain = logits[t], views[t], gains[t]
        for band in range(BANDS):
            total = logit[band] + direct[band] * view[band]
            gain[band] = np.float32(1) / (np.float32(1) + exp(min(-total, _MOST_LOGIT)))
