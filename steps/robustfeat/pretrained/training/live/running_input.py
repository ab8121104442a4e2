"""What the causal network sees. `dsp/networks/live/hearing.py` is its twin in the graph."""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live.layout import (
    BLOCK,
    FLOOR,
    LEAST_RELATIVE,
    NO_WEIGHT,
    REMEMBERED,
    SILENT,
)


def running_input(energies: Array) -> tuple[Array, Array]:
    """As `network_input`, but from the recent past, and with a summary for each block of frames.

    Digital silence counts for nothing in the means.
    """
    count = len(energies) // BLOCK
    blocks = energies.reshape(count, BLOCK, -1)
    totals = blocks.sum(axis=2, keepdims=True)
    heard = (totals > SILENT).astype(np.float32)
    ages = np.subtract.outer(np.arange(count), np.arange(count))
    weights = np.pad(np.linspace(1, 1 / REMEMBERED, REMEMBERED, dtype=np.float32), (0, count))[ages]

    def mean(x: Array) -> Array:
        sums, counts = weights @ (x * heard).sum(axis=1), weights @ heard.sum(axis=1)
        return ((sums + NO_WEIGHT) / (counts + NO_WEIGHT))[:, None]

    level = mean(totals)
    amplitudes = np.sqrt(blocks + FLOOR * level)
    peaks = mean(amplitudes)
    relative = np.maximum(amplitudes / peaks, LEAST_RELATIVE)
    views = [np.log(relative) + 0.7, 2.5 * np.sqrt(relative) - 2.1]
    summary = [
        0.4 * np.log(peaks / np.sqrt(level)) + 1.5,
        1.5 * (mean(np.log(amplitudes)) - np.log(peaks)) + 1,
        1.2 - np.log(mean(1 / amplitudes) * peaks),
    ]
    return np.concatenate(views, 2).reshape(len(energies), -1), np.concatenate(summary, 2)[:, 0]
