"""The blind equalisation of ETSI ES 202 050, on log band energies.

The standard applies it to C1-C12. The rule is linear and the same for each, so applying it to
the bands less their mean, before the DCT, gives the same cepstra and leaves C0 alone.
"""

import numpy as np

from robustfeat.dsp.arrays import Array, Features
from robustfeat.native.kernel import Kernel

_QUIETEST = 211 / 64  # the log energy from which a frame begins to count; fully so from 1 more


def equalise_blindly(logs: Features, log_energy: Array, flat: Array, step: float) -> Features:
    """Subtract a bias that an LMS rule moves until the mean output has the shape of `flat`.

    output(t) = logs(t) − bias(t), and bias(t + 1) = bias(t) + w(t) [output(t) − flat], where the
    term in brackets has its mean over the bands removed, and w(t) is `step` except in near silence.

    logs: (frames, bands). log_energy: (frames,). flat: (bands,), the logs of a flat spectrum.
    """
    weights = step * np.clip(log_energy - _QUIETEST, 0, 1)
    excess = logs - flat
    excess -= excess.mean(axis=1, keepdims=True)
    bias = np.zeros(logs.shape, np.float32)
    _adapt(excess, weights, bias)
    return logs - bias


@Kernel
def _adapt(excess: Features, weights: Array, bias: Features) -> None:
    frames, bands = bias.shape
    for t in range(frames - 1):
        for band in range(bands):
            bias[t + 1, band] = bias[t, band] + weights[t] * (excess[t, band] - bias[t, band])
