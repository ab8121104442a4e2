"""From log band energies to cepstra."""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import Array


@cache
def dct_basis(bands: int, first: int, count: int, lifter: float) -> Array:
    """The orthonormal DCT-II, (bands, count), for `count` cepstra from C`first` on.

    A positive `lifter` L scales Cn by 1 + (L / 2) sin(πn / L).
    """
    if first + count > bands:
        raise ValueError(f"{bands} bands give no cepstrum C{first + count - 1}")
    order = np.arange(first, first + count)
    basis = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, order))
    basis *= np.sqrt(np.where(order == 0, 1, 2) / bands)
    if lifter:
        basis *= 1 + lifter / 2 * np.sin(np.pi * order / lifter)
    return basis.astype(np.float32)
