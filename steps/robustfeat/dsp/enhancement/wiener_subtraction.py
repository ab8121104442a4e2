"""SNR-dependent Wiener subtraction (Gemello, Mana, Albesano and De Mori)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Spectrogram, floating, row_sums
from robustfeat.native.kernel import Kernel

Rule = Literal["wiener", "monotonic", "plain"]
Curve = float | Sequence[tuple[float, float]]  # a constant, or corners (SNR in dB, value)


def wiener_subtraction(
    power: Spectrogram, noise: Spectrogram, alpha: Curve, beta: Curve
) -> Spectrogram:
    """The paper's rule, on amplitudes: S = (Y − αN)² / Y where Y − αN > βY, and βY elsewhere.

    power, noise: Y² and N², (frames, bands), positive. Returns S². α and β follow each frame's SNR.
    Systems call `subtract`, which is faster and has two more rules.
    """
    snr_db = 10 * np.log10(power.sum(axis=1) / noise.sum(axis=1))
    a, b = _along(alpha, snr_db)[:, None], _along(beta, snr_db)[:, None]
    y, n = np.sqrt(power), np.sqrt(noise)
    return np.where(y - a * n > b * y, (y - a * n) ** 2 / y, b * y) ** 2


def subtract(
    power: Spectrogram, noise: Spectrogram, alpha: Curve, beta: Curve, rule: Rule
) -> Spectrogram:
    """The speech power S² from Y² and N², all (frames, bands). α and β follow each frame's SNR.

    wiener:     S = (Y − αN)² / Y where Y − αN > βY, and βY elsewhere
    monotonic:  S = max((Y − αN)² / Y, βY) where Y > αN, which does not dip to β²Y on the way
    plain:      S = max(Y − αN, βY)
    """
    power, noise = floating(power), np.broadcast_to(floating(noise), power.shape)
    snr_db = 10 * np.log10(_energy(power) / _energy(noise))
    speech = np.empty(power.shape, power.dtype)
    alphas, betas = _along(alpha, snr_db), _along(beta, snr_db)
    _subtract(power, noise, alphas, betas, rule == "wiener", rule == "plain", speech)
    return speech


def _energy(power: Spectrogram) -> Array:
    return np.maximum(row_sums(power), ENERGY_FLOOR)


def _along(curve: Curve, snr_db: Array) -> Array:
    """The curve's value in each frame, (frames,). It is level beyond its outer corners."""
    corners = curve if isinstance(curve, Sequence) else [(0.0, curve)]
    return np.interp(snr_db, *np.transpose(corners)).astype(np.float32)


@Kernel
def _subtract(
    power: Spectrogram,
    noise: Spectrogram,
    alphas: Array,
    betas: Array,
    wiener: bool,
    plain: bool,
    speech: Spectrogram,
) -> None:
    number = power.dtype.type
    for t in range(len(power)):
        alpha, beta = alphas[t], betas[t]
        for band in range(power.shape[1]):
            ratio = np.sqrt(noise[t, band] / max(power[t, band], number(ENERGY_FLOOR)))  # N / Y
            rest = max(number(1) - alpha * ratio, number(0))
            gain = rest if plain else rest * rest
            gain = gain if (rest if wiener else gain) > beta else beta
            speech[t, band] = gain * gain * power[t, band]
