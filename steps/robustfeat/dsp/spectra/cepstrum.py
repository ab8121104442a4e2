"""From log band energies to cepstra."""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import Array


@cache
def dct_basis(bands: int, first: int, count: int, lifter: float) -> Array:
    """The orthonormal DCT-II, (bands, count), for `count` liftered cepstra from C`first` on."""
    if first + count > bands:
        raise ValueError(f"{bands} bands give no cepstrum C{first + count - 1}")
    order = np.arange(first, first + count)
    basis = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, order))
    basis *= np.sqrt(np.where(order == 0, 1, 2) / bands)
    basis *= lifter_weights(first + count, lifter)[first:]
    return basis.astype(np.float32)


@cache
def lifter_weights(count: int, lifter: float) -> Array:
    """From C0 on. A positive `lifter` L scales Cn by 1 + (L / 2) sin(πn / L); zero scales none."""
    if not lifter:
        return np.ones(count)
    return 1 + lifter / 2 * np.sin(np.pi * np.arange(count) / lifter)
