"""The noise estimates and Wiener gains of ETSI ES 202 050, with its constants.

A block is 10 ms of samples, and has one spectrum. Levels are on the 16-bit scale at 8 kHz. As in
the standard, the signal-to-noise ratios are ratios of amplitudes.
"""

import numba
import numpy as np

from robustfeat.dsp.arrays import Array, Mask, Spectrogram

_NOISE_FLOOR = np.float32(np.exp(-10))
_BETA = np.float32(0.98)  # the share of the last block in the decision-directed SNR
_LOWEST_SNR = np.float32(0.079432823)  # −22 dB
_START_BLOCKS = 10  # estimates open with the plain mean of about this many


@numba.njit(cache=True, error_model="numpy")
def detect_speech(energy: Array) -> Mask:
    """Blocks that stand above a long-term level, and 15 more after a run of five or longer.

    energy: (blocks,), sums of squares. A unit of level is 1/16 of a doubling, or 0.19 dB.
    """
    speech = np.zeros(len(energy), np.bool_)
    mean, run, hangover = 0.0, 0, 0
    for t in range(len(energy)):
        level, count = 0.5 + 16 * np.log2(1 + energy[t] / 64), t + 1
        if count < _START_BLOCKS:
            mean = max(mean + (level - mean) / count, 80.0)
        elif level - mean < 20:
            mean = max(mean + (0.03 if level < mean else 0.01) * (level - mean), 80.0)
        if count <= 4:
            continue
        if level - mean > 15:
            speech[t] = True
            run += 1
        else:
            hangover = 15 if run > 4 else hangover
            speech[t] = hangover > 0
            run, hangover = 0, max(hangover - 1, 0)
    return speech


@numba.njit(cache=True, error_model="numpy")
def noise_in_pauses(power: Spectrogram, speech: Mask) -> Spectrogram:
    """The first stage's noise amplitude: a running mean over the blocks without speech."""
    noise = np.empty_like(power)
    level = np.full(power.shape[1], _NOISE_FLOOR)
    for t in range(len(power)):
        step = np.float32(0 if speech[t] else max(1 / (t + 1), 0.01))
        for k in range(len(level)):
            level[k] = max(level[k] + step * (np.sqrt(power[t, k]) - level[k]), _NOISE_FLOOR)
            noise[t, k] = level[k]
    return noise


@numba.njit(cache=True, error_model="numpy")
def residual_noise(power: Spectrogram) -> Spectrogram:
    """The second stage's noise amplitude, which follows all but powers far above it."""
    noise = np.empty_like(power)
    level = np.zeros(power.shape[1])
    for t in range(len(power)):
        for k in range(len(level)):
            now, last = power[t, k], level[k]
            if t < _START_BLOCKS:
                last += (now - last) / (t + 1)
            else:
                last *= 0.9 + 0.1 * now / (now + last) * (1 + last / (last + 0.1 * now))
            level[k] = max(last, _NOISE_FLOOR**2)
            noise[t, k] = np.sqrt(np.float32(level[k]))
    return noise


@numba.njit(cache=True, error_model="numpy")
def wiener_gains(
    power: Spectrogram, smoothed: Spectrogram, noise: Spectrogram
) -> tuple[Spectrogram, Array]:
    """The gains, (blocks, bins), and the sum of the amplitudes that they leave, (blocks,).

    A decision-directed SNR gives a first gain, and what that gain leaves gives the second.
    """
    blocks, bins = power.shape
    gains, totals = np.empty_like(power), np.empty(blocks, np.float32)
    clean = np.zeros(bins, np.float32)
    zero, one = np.float32(0), np.float32(1)
    for t in range(blocks):
        for k in range(bins):
            ratio = np.sqrt(smoothed[t, k]) / noise[t, k]
            snr = _BETA * clean[k] / noise[t, k] + (one - _BETA) * max(ratio - one, zero)
            snr = max(ratio * snr / (one + snr), _LOWEST_SNR)
            gains[t, k] = snr / (one + snr)
            clean[k] = gains[t, k] * np.sqrt(power[t, k])
        totals[t] = clean.sum()
    return gains, totals


@numba.njit(cache=True, error_model="numpy")
def gain_factors(clean: Array, noise: Array) -> Array:
    """How much of the second stage's filter applies: from 0.1 in speech to 0.8 in pauses.

    clean, noise: (blocks,), summed amplitudes of the first stage's output and the second's noise.
    """
    blocks = len(clean)
    factors = np.empty(blocks, np.float32)
    low_snr, factor = 0.0, 0.8
    for t in range(blocks):
        product, count = 1.0, t + 1
        for ahead in range(3):  # the first stage runs two blocks ahead of the second
            product *= clean[min(t + ahead, blocks - 1)] / noise[t]
        snr = 20 / 3 * np.log10(max(product, 1e-5))
        if count < _START_BLOCKS:
            low_snr += (snr - low_snr) / count
        elif snr - low_snr < 10:
            low_snr += (0.05 if snr < low_snr else 0.01) * (snr - low_snr)
        if clean[min(t + 2, blocks - 1)] > 100:
            factor = min(factor + 0.15, 0.8) if snr < low_snr + 3.5 else max(factor - 0.3, 0.1)
        factors[t] = factor
    return factors
