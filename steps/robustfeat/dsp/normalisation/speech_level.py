"""Band energies relative to the level of their speech, so that a recording's gain drops out."""

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, row_sums

_RANGE = 1e-9  # of the largest energy: 90 dB, so that digital silence is not an outlier


def floored(bands: Array) -> Array:
    """(frames, bands) as float32, with no energy so small that its logarithm would stand out."""
    return np.maximum(bands, max(_RANGE * float(bands.max()), ENERGY_FLOOR), dtype=np.float32)


def loud_mean(logs: Array, share: float) -> Array:
    """Each band's mean over the loudest `share` of the frames."""
    order = np.argsort(row_sums(logs), kind="stable")
    return logs[order[-max(1, round(share * len(order))) :]].mean(axis=0)


def speech_level(logs: Array) -> float:
    """The mean log energy of the loudest fifth of the frames."""
    return float(loud_mean(logs, 0.2).mean())
