"""The causal network's layers. `pretrained/training/live/network.py` is their twin in PyTorch."""

from collections.abc import Mapping

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live.graph import Value
from robustfeat.dsp.networks.live.hearing import Hearing
from robustfeat.dsp.networks.live.layout import (
    AHEAD,
    ATTENDED,
    DELAY,
    EARLY_ROWS,
    HEAD_SIZE,
    HEADS,
    MIDDLE_ROWS,
    TAPS,
)
from robustfeat.dsp.networks.student_input import BANDS

_INNER = HEADS * HEAD_SIZE
_UNSEEN = -1e4  # added to a score of attention


class Trunk:
    """What it gives comes `DELAY` frames after the input."""

    def __init__(self, weights: Mapping[str, Array], hearing: Hearing) -> None:
        self.weights, self._views = weights, hearing.views
        self._width = width = len(weights["stem.bias"])
        stem = self.layer("stem", hearing.views.reshape(-1, 4 * BANDS)).reshape(-1, 2, width)
        summary = self.layer("summary", hearing.summary).reshape(-1, 1, width)
        self._stem = (stem + summary).reshape(-1, width)
        early = self._blocks("early", self._stem)
        coarse = self.layer("down", _normalised(early, width).reshape(-1, 2 * width))
        self._bias = _attention_bias(coarse)
        change = self.layer("up", self._blocks("middle", coarse)).reshape(-1, width)
        self._joined = early.delayed(MIDDLE_ROWS, width) + change

    def hidden(self) -> Value:
        """A row for each two frames."""
        return _normalised(self._blocks("late", self._joined), self._width)

    def gains(self) -> Value:
        """The share of each band's energy that is speech, for each frame."""
        x = self._stem.delayed(EARLY_ROWS + MIDDLE_ROWS, self._width)
        x += self.layer("mask_stem", _normalised(self._joined, self._width))
        logits = self.layer("gains", _normalised(self._blocks("mask", x), self._width))
        direct = self._views.columns(0, BANDS).delayed(DELAY, BANDS) * self.weights["direct"]
        # ONNX Runtime's Sigmoid is too coarse near 0.
        return (((logits.reshape(-1, BANDS) + direct) * -1).op("Exp") + 1).op("Reciprocal")

    def layer(self, name: str, x: Value) -> Value:
        return x @ self.weights[f"{name}.weight"] + self.weights[f"{name}.bias"]

    def _blocks(self, group: str, x: Value) -> Value:
        for index, ahead in enumerate(AHEAD[group]):
            name = f"{group}.{index}"
            width = len(self.weights[f"{name}.shrink.bias"])
            if ahead is None:
                inner = self._attend(self.layer(f"{name}.compare", _normalised(x, width)))
            else:
                recent = x.with_past(TAPS - 1, width)
                x = recent.rows(TAPS - 1 - ahead, -ahead) if ahead else x
                filtered = _normalised(recent.filtered(self.weights[f"{name}.taps"]), width)
                inner = self.layer(f"{name}.expand", filtered).op("Relu")
            x += self.layer(f"{name}.shrink", inner)
        return x

    def _attend(self, parts: Value) -> Value:
        """A row has the queries of all heads, then their keys, then their values."""
        queries, keys, values = (parts.columns(n * _INNER, (n + 1) * _INNER) for n in range(3))
        queries *= HEAD_SIZE**-0.5
        keys, values = keys.with_past(ATTENDED, _INNER), values.with_past(ATTENDED, _INNER)
        queries, keys, values = (
            x.reshape(-1, HEADS, HEAD_SIZE).transpose(1, 0, 2) for x in (queries, keys, values)
        )
        shares = (queries @ keys.transpose(0, 2, 1) + self._bias).op("Softmax")
        return (shares @ values).transpose(1, 0, 2).reshape(-1, _INNER)


def _attention_bias(rows: Value) -> Value:
    """0 for the keys that a query may see, and far less for those too old, to come or unfilled."""
    filled = (rows.row_numbers() * 0 + 1).reshape(-1, 1).with_past(ATTENDED, 1)
    outside = ((rows.places(ATTENDED) - ATTENDED / 2).op("Abs") - ATTENDED / 2).op("Relu")
    return (outside + (1 - filled.reshape(1, -1))) * _UNSEEN


def _normalised(x: Value, width: int) -> Value:
    return x.op("LayerNormalization", np.ones(width))
