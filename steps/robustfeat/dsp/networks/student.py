"""The pretrained network behind `robust2` and `enhance`, in NumPy.

docs/model-card.md describes it, and `pretrained/training/network.py` is its twin in PyTorch. A
layer's weights go by its name there, with each matrix stored as (inputs, outputs).
"""

from collections.abc import Mapping

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import BANDS, network_input
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, full, load, store, total

Weights = Mapping[str, Array]
HEAD_SIZE = 32
_EPSILON = 1e-5  # under the root in layer normalisation


def features(energies: Array, weights: Weights) -> Array:
    """One row for each two frames of band energies, with the most telling dimension first."""
    return _linear(hidden_states(energies, weights), weights, "features")


def hidden_states(energies: Array, weights: Weights) -> Array:
    _, _, joined = _trunk(energies, weights)
    return normalised(_blocks(joined, weights, "late"))


def gains(energies: Array, weights: Weights) -> Array:
    """The share of each band's energy that is speech, and neither noise nor late reverberation."""
    views, stem, joined = _trunk(energies, weights)
    x = _blocks(stem + _linear(normalised(joined), weights, "mask_stem"), weights, "mask")
    logits = _linear(normalised(x), weights, "gains").reshape(-1, BANDS)
    logits += weights["direct"] * views[:, :BANDS]
    return 1 / (1 + np.exp(-np.clip(logits[: len(energies)], -30, 30)))


def _trunk(energies: Array, weights: Weights) -> tuple[Array, Array, Array]:
    """From 100 frames a second down to 50 and to 25, and up to 50 again."""
    views, summary = network_input(energies)
    if missing := -len(views) % 4:
        views = np.concatenate([views, *[views[-1:]] * missing])
    stem = _linear(views.reshape(len(views) // 2, -1), weights, "stem")
    stem += _linear(summary, weights, "summary")
    early = _blocks(stem, weights, "early")
    coarse = _linear(normalised(early).reshape(len(early) // 2, -1), weights, "down")
    coarse = _blocks(coarse, weights, "middle")
    return views, stem, early + _linear(coarse, weights, "up").reshape(early.shape)


def _blocks(x: Array, weights: Weights, group: str) -> Array:
    index = 0
    while f"{(name := f'{group}.{index}')}.shrink.weight" in weights:
        if f"{name}.taps" in weights:
            inner = _linear(normalised(x, weights[f"{name}.taps"]), weights, f"{name}.expand")
            np.maximum(inner, 0, out=inner)
        else:
            inner = _attention(_linear(normalised(x), weights, f"{name}.compare"))
        change = _linear(inner, weights, f"{name}.shrink")
        x = np.add(change, x, out=change)
        index += 1
    return x


def _attention(parts: Array) -> Array:
    queries, keys, values = parts.reshape(len(parts), 3, -1, HEAD_SIZE).transpose(1, 2, 0, 3)
    scores = keys @ (queries * np.float32(HEAD_SIZE**-0.5)).transpose(0, 2, 1)
    scores -= scores.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(scores, -60, out=scores), out=scores)  # no subnormals: they are slow
    gathered = shares.transpose(0, 2, 1) @ values / shares.sum(axis=1)[:, :, None]
    return gathered.transpose(1, 0, 2).reshape(len(parts), -1)


def _linear(x: Array, weights: Weights, name: str) -> Array:
    y = x @ weights[f"{name}.weight"]
    y += weights[f"{name}.bias"]
    return y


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
