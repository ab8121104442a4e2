"""Inputs and weights for the tests of the integer layers."""

import numpy as np


def random_layer(seed, rows, inputs, outputs):
    rng = np.random.default_rng(seed)
    shapes = (rows, inputs), (inputs, outputs), outputs
    return [rng.standard_normal(shape, np.float32) for shape in shapes]


def rounding_errors(kind, rows, inputs, outputs, rectified):
    """Each row's RMS distance from the product in floats, and the length of that row's input."""
    x, weight, bias = random_layer(rows, rows, inputs, outputs)
    x *= 10.0 ** np.arange(rows)[:, None] / 1e8  # each row is scaled for itself
    floor = 0.0 if rectified else -np.inf
    expected = np.maximum(x.astype(float) @ weight + bias, floor)
    error = np.sqrt(np.mean((kind(weight, bias)(x, floor) - expected) ** 2, axis=1))
    return error, np.linalg.norm(x, axis=1)
