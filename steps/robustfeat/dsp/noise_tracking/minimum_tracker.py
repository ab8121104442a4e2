"""Doblinger's minimum tracker, with the gate of Pardede, Iwano and Shinoda (2013)."""

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Spectrogram, floating
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, load, maximum, minimum, scratch, store, whole


def gated_minimum(
    power: Spectrogram,
    start: Array,
    smoothing: float = 0.9,
    gamma: float = 0.998,
    lookahead: float = 0.96,
    gate: float = 0.15,
    gate_frames: int = 20,
) -> Spectrogram:
    """The noise power N, (frames, bins), from `start`, (bins,), before the first frame.

    `smoothing`, `gamma` and `lookahead` are the paper's δ, γ and λ. A bin keeps its old N where
    ξ = N / P lies in the lowest `gate` of its range over the last `gate_frames` frames.
    Systems call `track_noise`, which is compiled.
    """
    smoothed = candidate = n = start
    ratios, noise = [], []
    for p in power:
        before, smoothed = smoothed, smoothing * smoothed + (1 - smoothing) * p
        risen = gamma * candidate + (1 - gamma) / (1 - lookahead) * (smoothed - lookahead * before)
        candidate = np.where(candidate < smoothed, np.maximum(risen, 0), smoothed)
        ratios.append(n / np.maximum(p, ENERGY_FLOOR))
        recent = np.array(ratios[-gate_frames:])
        holds = recent[-1] - recent.min(axis=0) < gate * np.ptp(recent, axis=0)
        n = np.where(holds, n, candidate)
        noise.append(n)
    return np.array(noise)


def track_noise(
    power: Spectrogram,
    start: Array,
    smoothing: float,
    gamma: float,
    lookahead: float,
    gate: float,
    gate_frames: int,
    feedback: bool,
) -> Spectrogram:
    """N, as `gated_minimum` defines it.

    With `feedback` the tracker goes on from the gated N, as printed, and not from its own last
    value. The gate then takes out its upward steps and leaves the downward ones, so N decays
    to zero in steady noise.
    """
    power = floating(power)
    noise, state = np.empty(power.shape, power.dtype), np.empty((3, power.shape[1]))
    state[:] = start
    ratios = scratch((gate_frames + 2) * whole(power.shape[1]) // LANES).reshape(
        gate_frames + 2, -1
    )
    ratios[:] = 0
    settings = float(smoothing), float(gamma), float(lookahead), float(gate)
    _track(power, *settings, feedback, state, ratios, noise)
    return noise


@Kernel
def _track(
    power: Spectrogram,
    smoothing: float,
    gamma: float,
    lookahead: float,
    gate: float,
    feedback: bool,
    state: Array,
    ratios: Array,
    noise: Spectrogram,
) -> None:
    """`ratios` is a ring of the recent ξ, followed by their least and greatest."""
    frames, bins = power.shape
    gate_frames, width = len(ratios) - 2, ratios.shape[1]
    smoothed, tracked, gated = state[0], state[1], state[2]
    low, high = ratios[gate_frames], ratios[gate_frames + 1]
    rise = (1 - gamma) / (1 - lookahead)
    for m in range(frames):
        ratio, now, result = ratios[m % gate_frames], power[m], noise[m]
        for k in range(bins):
            ratio[k] = gated[k] / max(now[k], ENERGY_FLOOR)
        for k in range(0, width, LANES):
            least = greatest = load(ratios, k)
            for past in range(1, min(m + 1, gate_frames)):
                values = load(ratios, past * width + k)
                least, greatest = minimum(least, values), maximum(greatest, values)
            store(low, k, least)
            store(high, k, greatest)
        if feedback:
            for k in range(bins):
                tracked[k] = gated[k]
        for k in range(bins):
            before, last = smoothed[k], tracked[k]
            smoothed[k] = level = smoothing * before + (1 - smoothing) * now[k]
            risen = max(gamma * last + rise * (level - lookahead * before), 0.0)
            tracked[k] = risen if last < level else level
        for k in range(bins):
            candidate, held = tracked[k], gated[k]
            opens = ratio[k] - low[k] >= gate * (high[k] - low[k])
            result[k] = gated[k] = candidate if opens else held
