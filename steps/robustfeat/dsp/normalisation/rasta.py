"""J-RASTA (Hermansky and Morgan, 1994): a band-pass along time, in a lin-log domain."""

import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram
from robustfeat.native.kernel import Kernel

_DELAY = 2  # frames, of the numerator


def j_rasta(power: Spectrogram, j: float, pole: float, start_frames: int) -> Spectrogram:
    """exp(RASTA(ln(1 + Jx))) / J, for band powers x of shape (frames, bands).

    The exact inverse would subtract 1 / J as well, and could then be negative.
    """
    filtered = rasta_filter(np.log1p(j * power.astype(np.float64)), pole, start_frames)
    return np.exp(filtered) / j


def rasta_filter(x: Array, pole: float, start_frames: int) -> Array:
    """0.1 (2 + z⁻¹ − z⁻³ − 2z⁻⁴) / (1 − pole z⁻¹) down each column, advanced by two frames.

    The filter starts at rest, as if the mean of the first frames had always been its input.
    """
    extended = np.concatenate([x, *[x[-1:]] * _DELAY]) - x[:start_frames].mean(axis=0)
    rest = np.zeros((2 * _DELAY, *x.shape[1:]))
    inputs = np.ascontiguousarray(np.concatenate([rest, extended]))
    outputs = 0.1 * (2 * (inputs[4:] - inputs[:-4]) + inputs[3:-1] - inputs[1:-3])
    _leak(outputs.reshape(len(outputs), -1), float(pole))
    return outputs[_DELAY:]


@Kernel
def _leak(y: Array, pole: float) -> None:
    for t in range(1, len(y)):
        for band in range(y.shape[1]):
            y[t, band] += pole * y[t - 1, band]
