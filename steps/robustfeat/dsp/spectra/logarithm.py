"""The natural logarithm of energies, with a floor under them."""

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array
from robustfeat.native.elementary import log
from robustfeat.native.kernel import Kernel


def floored_log(energies: Array, floor: float = ENERGY_FLOOR) -> Array:
    """ln max(energies, floor), of any shape. For float32 it is compiled."""
    if energies.dtype != np.float32:
        return np.log(np.maximum(energies, floor))
    logs = np.empty(energies.shape, np.float32)
    _floored_log(energies.reshape(-1), float(floor), logs.reshape(-1))
    return logs


@Kernel
def _floored_log(energies: Array, floor: float, logs: Array) -> None:
    """Infinity and NaN stay as they are, so that the fault which made them is still reported."""
    least, infinity = np.float32(floor), np.float32(np.inf)
    for n in range(len(energies)):
        x = energies[n]
        result = log(x if x > least else least)
        logs[n] = result if x < infinity else x
