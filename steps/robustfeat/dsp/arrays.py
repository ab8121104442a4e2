"""Names for the arrays that methods pass around. Time runs along the first axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Waveform = Array  # (samples,), on the 16-bit scale
Spectrogram = Array  # (frames, bins)
Features = Array  # (frames, dimensions)
Mask = NDArray[np.bool_]  # (frames,)

# Kaldi's floor under every energy, so that digital silence has a finite logarithm.
ENERGY_FLOOR = float(np.finfo(np.float32).eps)


def floating(x: Array) -> Array:
    """As float32 if it is that or narrower, and else as float64: the types that kernels take."""
    return np.asarray(x, np.float32 if x.itemsize <= 4 else np.float64)


def row_sums(x: Array) -> Array:
    """`x.sum(axis=1)`, which is three times as slow on rows as short as a spectrum."""
    return np.einsum("ij->i", x)
