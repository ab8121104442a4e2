"""The noise estimates and Wiener gains of ETSI ES 202 050, with its constants.

A block is 10 ms of samples, and has one spectrum. Levels are on the 16-bit scale at 8 kHz. As in
the standard, the signal-to-noise ratios are ratios of amplitudes.
"""

import numpy as np

from robustfeat.dsp.arrays import Array, Mask, Spectrogram
from robustfeat.native.kernel import Kernel

_NOISE_FLOOR = np.float32(np.exp(-10))
_BETA = np.float32(0.98)  # the share of the last block in the decision-directed SNR
_LOWEST_SNR = np.float32(0.079432823)  # −22 dB
_START_BLOCKS = 10  # estimates open with the plain mean of about this many


def decision_directed_gains(
    power: Spectrogram, smoothed: Spectrogram, noise: Spectrogram
) -> Spectrogram:
    """The standard's Wiener filter, H = η / (1 + η), with the SNR η estimated in two steps.

    All are (blocks, bins). `smoothed` is the mean power of two blocks, and `noise` an amplitude.
    The stages call `wiener_gains`, which is the same in compiled form.
    """
    gains, clean = np.empty_like(power), np.zeros(power.shape[1])
    for t, amplitude in enumerate(np.sqrt(smoothed)):
        estimate = _BETA * clean + (1 - _BETA) * np.maximum(amplitude - noise[t], 0)
        snr = estimate / noise[t]
        snr = np.maximum(snr / (1 + snr) * amplitude / noise[t], _LOWEST_SNR)
        gains[t] = snr / (1 + snr)
        clean = gains[t] * np.sqrt(power[t])
    return gains


def detect_speech(energy: Array) -> Mask:
    """Blocks that stand above a long-term level, and 15 more after a run of five or longer.

    energy: (blocks,), sums of squares. A unit of level is 1/16 of a doubling, or 0.19 dB.
    """
    speech = np.zeros(len(energy), np.bool_)
    _detect(0.5 + 16 * np.log2(1 + energy / 64), speech.view(np.uint8))
    return speech


def noise_in_pauses(power: Spectrogram, speech: Mask) -> Spectrogram:
    """The first stage's noise amplitude: a running mean over the blocks without speech."""
    noise = np.empty_like(power)
    _average_pauses(power, speech.view(np.uint8), np.full(power.shape[1], _NOISE_FLOOR), noise)
    return noise


def residual_noise(power: Spectrogram) -> Spectrogram:
    """The second stage's noise amplitude, which follows all but powers far above it."""
    noise = np.empty_like(power)
    _track(power, np.zeros(power.shape[1]), noise)
    return noise


def wiener_gains(
    power: Spectrogram, smoothed: Spectrogram, noise: Spectrogram
) -> tuple[Spectrogram, Array]:
    """The gains, (blocks, bins), and the sum of the amplitudes that they leave, (blocks,).

    A decision-directed SNR gives a first gain, and what that gain leaves gives the second.
    """
    gains, totals = np.empty_like(power), np.zeros(len(power), np.float32)
    _gains(power, smoothed, noise, np.zeros(power.shape[1], np.float32), gains, totals)
    return gains, totals


def gain_factors(clean: Array, noise: Array) -> Array:
    """How much of the second stage's filter applies: from 0.1 in speech to 0.8 in pauses.

    clean, noise: (blocks,), summed amplitudes of the first stage's output and the second's noise.
    """
    ahead = np.append(clean, [clean[-1]] * 2).astype(np.float64)  # the first stage leads by two
    product = ahead[:-2] * ahead[1:-1] * ahead[2:] / noise.astype(np.float64) ** 3
    factors = np.empty(len(clean), np.float32)
    _switch(20 / 3 * np.log10(np.maximum(product, 1e-5)), ahead[2:], factors)
    return factors


@Kernel
def _detect(levels: Array, speech: Array) -> None:
    mean, run, hangover = 0.0, 0, 0
    for t in range(len(levels)):
        level, count = levels[t], t + 1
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


@Kernel
def _average_pauses(power: Spectrogram, speech: Array, level: Array, noise: Spectrogram) -> None:
    for t in range(len(power)):
        step = np.float32(0 if speech[t] else max(1 / (t + 1), 0.01))
        for k in range(len(level)):
            level[k] = max(level[k] + step * (np.sqrt(power[t, k]) - level[k]), _NOISE_FLOOR)
            noise[t, k] = level[k]


@Kernel
def _track(power: Spectrogram, level: Array, noise: Spectrogram) -> None:
    for t in range(len(power)):
        for k in range(len(level)):
            now, last = power[t, k], level[k]
            if t < _START_BLOCKS:
                last += (now - last) / (t + 1)
            else:
                last *= 0.9 + 0.1 * now / (now + last) * (1 + last / (last + 0.1 * now))
            level[k] = max(last, _NOISE_FLOOR**2)
            noise[t, k] = np.sqrt(np.float32(level[k]))


@Kernel
def _gains(
    power: Array, smoothed: Array, noise: Array, clean: Array, gains: Array, totals: Array
) -> None:
    blocks, bins = power.shape
    zero, one = np.float32(0), np.float32(1)
    for t in range(blocks):
        for k in range(bins):
            ratio = np.sqrt(smoothed[t, k]) / noise[t, k]
            snr = _BETA * clean[k] / noise[t, k] + (one - _BETA) * max(ratio - one, zero)
            snr = max(ratio * snr / (one + snr), _LOWEST_SNR)
            gains[t, k] = snr / (one + snr)
            clean[k] = gains[t, k] * np.sqrt(power[t, k])
        total = zero
        for k in range(bins):
            total += clean[k]
        totals[t] = total


@Kernel
def _switch(snr_db: Array, clean: Array, factors: Array) -> None:
    low_snr, factor = 0.0, 0.8
    for t in range(len(factors)):
        snr, count = snr_db[t], t + 1
        if count < _START_BLOCKS:
            low_snr += (snr - low_snr) / count
        elif snr - low_snr < 10:
            low_snr += (0.05 if snr < low_snr else 0.01) * (snr - low_snr)
        if clean[t] > 100:
            factor = min(factor + 0.15, 0.8) if snr < low_snr + 3.5 else max(factor - 0.3, 0.1)
        factors[t] = factor
