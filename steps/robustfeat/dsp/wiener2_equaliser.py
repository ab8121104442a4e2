"""The blind equalisation of ETSI ES 202 050, on log band energies.

The standard applies it to C1-C12. The rule is linear and the same for each, so applying it to
the bands less their mean, before the DCT, gives the same cepstra and leaves C0 alone.
"""

import numba
import numpy as np

from robustfeat.dsp.arrays import Array, Features

_QUIETEST = 211 / 64  # the log energy from which a frame begins to count; fully so from 1 more


@numba.njit(cache=True, error_model="numpy")
def equalise_blindly(logs: Features, log_energy: Array, flat: Array, step: float) -> Features:
    """Subtract a bias that an LMS rule moves until the mean output has the shape of `flat`.

    logs: (frames, bands). log_energy: (frames,). flat: (bands,), the logs of a flat spectrum.
    """
    frames, bands = logs.shape
    equalised = np.empty_like(logs)
    bias, flat_level = np.zeros(bands), flat.mean()
    for t in range(frames):
        weight = step * min(max(log_energy[t] - _QUIETEST, 0.0), 1.0)
        level = logs[t].mean() - flat_level
        for band in range(bands):
            equalised[t, band] = logs[t, band] - bias[band]
            bias[band] += weight * (equalised[t, band] - level - flat[band])
    return equalised
