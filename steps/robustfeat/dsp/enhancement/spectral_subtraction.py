"""Power spectral subtraction with an SNR-dependent factor (Pardede, Iwano and Shinoda, 2013)."""

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Spectrogram, floating, row_sums
from robustfeat.native.kernel import Kernel


def spectral_subtraction(power: Spectrogram, noise: Spectrogram, floor: float) -> Spectrogram:
    """X = max(P − αN, βP), where β is `floor` and α falls as the frame's SNR rises.

    power, noise: P and N, (frames, bins). Systems call `subtract_noise`, which is faster.
    """
    alpha = oversubtraction(power, noise)[:, None]
    return np.maximum(power - alpha * noise, floor * power)


def oversubtraction(power: Spectrogram, noise: Spectrogram) -> Array:
    """α, (frames,): 4.75 up to a noisy-signal-to-noise ratio of -5 dB, falling to 1 at 20 dB."""
    total, noise_total = (np.maximum(row_sums(x), ENERGY_FLOOR) for x in (power, noise))
    ratio_db = 10 * np.log10(total / noise_total)
    return np.minimum(np.maximum(4 - 0.15 * ratio_db, 1), 4.75)


def subtract_noise(power: Spectrogram, noise: Spectrogram, floor: float) -> Spectrogram:
    """`spectral_subtraction` in one compiled pass. The noise may also be one spectrum, (bins,)."""
    power = floating(power)
    noise = np.broadcast_to(noise, power.shape)
    remainder = np.empty(power.shape, power.dtype)
    _subtract(power, floating(noise), oversubtraction(power, noise), float(floor), remainder)
    return remainder


@Kernel
def _subtract(
    power: Spectrogram, noise: Spectrogram, alphas: Array, floor: float, remainder: Spectrogram
) -> None:
    beta = power.dtype.type(floor)
    for m in range(len(power)):
        alpha = alphas[m]
        for k in range(power.shape[1]):
            remainder[m, k] = max(power[m, k] - alpha * noise[m, k], beta * power[m, k])
