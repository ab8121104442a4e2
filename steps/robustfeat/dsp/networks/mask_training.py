"""Training the mask network, by Adam, on pairs of noisy and clean band energies.

The error is taken after a root, as the features are, so that a gain is learnt well where it is
heard. scikit-learn's networks have no place for a loss of that form.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.mask_network import OUTPUT_SCALE, Network, network_inputs
from robustfeat.dsp.networks.noisy_bands import Pair

ROOT = 0.1
_BATCH_FRAMES = 512
_SHUFFLED_FRAMES = 60_000
_LEARNING_RATE, _WARM_UP_STEPS = 2e-3, 50
_MOMENTUM, _MEMORY = 0.9, 0.99


def train_network(
    pairs: Iterator[Pair], bands: int, offsets: Array, hidden: Sequence[int], frames: int
) -> Network:
    """From a seeded start, on about this many frames of the endless `pairs`."""
    rng = np.random.default_rng(0)
    layers = [
        (rng.standard_normal(shape, np.float32) * (2 / shape[0]) ** 0.5, np.zeros(shape[1], "f4"))
        for shape in pairwise([(len(offsets) + 3) * bands, *hidden, bands])
    ]
    layers[-1][0][:] *= 0.1  # so that it starts by changing little
    network = Network(offsets, layers)
    parameters = [array for layer in layers for array in layer]
    moments = [(np.zeros_like(array), np.zeros_like(array)) for array in parameters]
    steps = -(-frames // _BATCH_FRAMES)
    batches = _batches(pairs, offsets, min(_SHUFFLED_FRAMES, steps * _BATCH_FRAMES), rng)
    for step, batch in zip(range(1, steps + 1), batches, strict=False):
        rate = _LEARNING_RATE * min(step / _WARM_UP_STEPS, 1 - step / (steps + 1))
        rate *= (1 - _MEMORY**step) ** 0.5
        for array, gradient, (mean, square) in zip(
            parameters, gradients(network, *batch), moments, strict=True
        ):
            # The small terms keep the moments of an idle unit from becoming denormal, and slow.
            mean += (1 - _MOMENTUM) * (gradient - mean + 1e-20)
            square += (1 - _MEMORY) * (gradient * gradient - square + 1e-20)
            array -= rate * mean / (np.sqrt(square) + 1e-6)
    return network


def gradients(network: Network, inputs: Array, noisy: Array, clean: Array) -> list[Array]:
    """Of the mean over frames of Σ ((gain × noisy)^p − clean^p)² / (2 p² OUTPUT_SCALE).

    `noisy` and `clean` are log energies. There is one for each layer's weights, then its biases.
    """
    values = network.activations(inputs)
    estimate = np.exp(ROOT * (noisy + OUTPUT_SCALE * values.pop()))
    error = (estimate - np.exp(ROOT * clean)) * estimate / (ROOT * len(inputs))
    found: list[Array] = []
    for weights, _ in reversed(network.layers):
        below = values.pop()
        found[:0] = below.T @ error, error.sum(axis=0)
        if values:
            error = error @ weights.T
            error *= below > 0
    return found


def _batches(
    pairs: Iterator[Pair], offsets: Array, shuffled: int, rng: np.random.Generator
) -> Iterator[tuple[Array, ...]]:
    while True:
        rows, count = [], 0
        while count < shuffled:
            noisy, clean, speech = next(pairs)
            for part, inputs in network_inputs(noisy, offsets):
                rows.append((inputs, noisy[part] - speech, clean[part] - speech))
            count += len(noisy)
        columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
        order = rng.permutation(count)
        for start in range(0, count - _BATCH_FRAMES + 1, _BATCH_FRAMES):
            yield tuple(column[order[start : start + _BATCH_FRAMES]] for column in columns)
