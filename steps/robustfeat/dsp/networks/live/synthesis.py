"""Applying the causal network's gains to the samples, by weighted overlap-add at their own rate."""

import numpy as np

from robustfeat.dsp.networks.band_filter import spreading
from robustfeat.dsp.networks.live.graph import Value
from robustfeat.dsp.networks.live.hearing import Hearing, in_threes
from robustfeat.dsp.networks.live.layout import DELAY, FULL_SCALE
from robustfeat.dsp.networks.student_input import HIGH_HZ
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING

LEAST_GAIN = 1e-3  # of a band's power, at a strength of 1


def delay_in_samples(rate: int) -> int:
    """Each window is three shifts long, and has the same centre as the frame of its gains."""
    shift = DEFAULT_FRAMING.shift(rate)
    return DELAY * shift + (3 * shift - DEFAULT_FRAMING.length(rate)) // 2


def filtered(samples: Value, rate: int, hearing: Hearing, gains: Value, strength: float) -> Value:
    """Frequencies outside the bands take the nearest band's gain. Digital silence takes none."""
    shift, delay = DEFAULT_FRAMING.shift(rate), delay_in_samples(rate)
    fresh = samples.rows(0, shift - DEFAULT_FRAMING.length(rate)).reshape(-1, 1)
    frames = in_threes(fresh.with_past(delay, 1).rows(0, 2 * shift - delay), shift)
    exponent = hearing.heard.delayed(DELAY, 1) * (strength / 2)
    gains = (gains.op("Max", LEAST_GAIN).op("Log") * exponent).op("Exp")

    # The top band's gain goes on the whole frame, so only the spectrum below it is worked out.
    size, top = 3 * shift, gains.columns(-1)
    bins = np.arange(min(size // 2, int(HIGH_HZ * size / rate)) + 1)
    spread = (gains - top) @ spreading(bins * rate / size)
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2 / np.sqrt(9 / 8)
    angles = 2 * np.pi / size * np.outer(np.arange(size), bins)
    forward = np.hstack([np.cos(angles), np.sin(angles)]) * window[:, None]
    inverse = (forward * np.tile(np.where(2 * bins % size, 2, 1), 2) / size).T
    frames = frames * window**2 * top + (frames @ forward * spread.beside(spread)) @ inverse

    tails = frames.columns(shift, 2 * shift) + frames.columns(2 * shift).delayed(1, shift)
    hops = frames.columns(0, shift) + tails.delayed(1, shift)
    return hops.op("Clip", -1, 1 - 1 / FULL_SCALE).reshape(-1)
