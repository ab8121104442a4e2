"""Reliable frames as a fixed share of the utterance, and a weight for each: `rcmvn2`.

A threshold on energy keeps other frames in noise than it does in clean speech, and so the
statistics of training and test describe different sounds. A share keeps nearly the same ones.
"""

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Features, Mask

# The dynamic range of speech at about 8 dB SNR, and that of a clean recording.
NOISY_RANGE_DB, CLEAN_RANGE_DB = 15.0, 40.0
_LEVEL_FRAMES = 5
_DISTANCE_LIMITS = (0.1, 10.0)  # so that no frame, such as a click, outweighs all the others


def loudest_frames(energy: Array, share: float, window: int) -> Mask:
    """The `share` of the frames whose energy, averaged over `window` frames, is highest.

    A window as long as a syllable keeps the weak consonants beside each vowel, which noise would
    otherwise decide about. Frames that tie with the weakest kept one are kept too.
    """
    smooth = moving_average(energy, window)
    weakest = len(smooth) - max(1, round(share * len(smooth)))
    return smooth >= np.partition(smooth, weakest)[weakest]


def spread_weights(statics: Features, keep: Mask, range_db: float, power: float) -> Array:
    """Each frame's weight in the statistics: d^p for a kept frame, and 0 for the others.

    d is the frame's mean squared distance from the kept frames' mean, in their deviations. Noise
    pulls frames together, so CMVN divides by too small a deviation and magnifies what noise has
    added. In noise p is `power`, which favours the frames that still stand out. It falls to 0 as
    the dynamic range grows to that of clean speech. The kept frames' weights average 1.
    """
    kept = statics[keep].astype(np.float64)
    squares = np.square(kept - kept.mean(axis=0))
    distance = squares @ (1 / np.maximum(squares.mean(axis=0), 1e-10)) / kept.shape[1]
    p = np.interp(range_db, (NOISY_RANGE_DB, CLEAN_RANGE_DB), (power, 0))
    emphasis = np.clip(distance, *_DISTANCE_LIMITS) ** p
    weights = np.zeros(len(statics), np.float32)
    weights[keep] = emphasis / emphasis.mean()
    return weights


def floor_and_peak(energy: Array) -> tuple[float, float]:
    """The levels of the pauses and of the vowels in dB: the 10th and 95th percentiles."""
    ordered = np.sort(moving_average(energy, _LEVEL_FRAMES))
    floor, peak = decibels(ordered[[len(ordered) // 10, len(ordered) * 95 // 100]])
    return float(floor), float(peak)


def moving_average(x: Array, window: int) -> Array:
    """Over the `window` frames around each. The first and last are repeated outwards."""
    padded = np.concatenate([np.full(window // 2, x[0]), x, np.full((window - 1) // 2, x[-1])])
    return np.convolve(padded, np.full(window, 1 / window), mode="valid")


def decibels(energy: Array) -> Array:
    return 10 * np.log10(np.maximum(energy, ENERGY_FLOOR))
