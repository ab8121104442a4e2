"""Applying the causal network's gains to the samples, by weighted overlap-add at their own rate."""

import numpy as np

from robustfeat.dsp.networks.band_filter import spreading
from robustfeat.dsp.networks.live.graph import Value
from robustfeat.dsp.networks.live.hearing import Hearing, in_threes
from robustfeat.dsp.networks.live.layout import DELAY, DITHER, FULL_SCALE
from robustfeat.dsp.networks.student_input import HIGH_HZ
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING

# This share of the input's amplitude always stays. A mask also removes faint speech, which costs a
# recogniser that was trained on noise more than the noise does (Iwamoto et al. 2022).
_KEPT = 0.25
_HELD_HOPS = 50


def delay_in_samples(rate: int) -> int:
    """Each window is three shifts long, and has the same centre as the frame of its gains."""
    shift = DEFAULT_FRAMING.shift(rate)
    return DELAY * shift + (3 * shift - DEFAULT_FRAMING.length(rate)) // 2


def filtered(samples: Value, rate: int, hearing: Hearing, gains: Value, strength: float) -> Value:
    """Frequencies outside the bands take the nearest band's gain."""
    shift, delay = DEFAULT_FRAMING.shift(rate), delay_in_samples(rate)
    fresh = samples.rows(0, shift - DEFAULT_FRAMING.length(rate)).reshape(-1, 1)
    recent = fresh.with_past(delay + shift + 1, 1).reshape(-1)
    frames = in_threes(recent.rows(shift + 1, 2 * shift - delay), shift)
    exponent = hearing.heard.delayed(DELAY, 1) * strength
    gains = ((gains.op("Sqrt") * (1 - _KEPT) + _KEPT).op("Log") * exponent).op("Exp")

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
    hops = _within_full_scale(hops) if strength else hops
    return _with_silence(hops.reshape(-1), recent.rows(0, shift - delay - 1), shift)


def _within_full_scale(hops: Value) -> Value:
    """Taking out one part of a sound can raise its peaks. It is then turned down for a while."""
    peaks = hops.op("Abs").op("ReduceMax", axes=[1]).with_past(_HELD_HOPS - 1, 1)
    held = peaks.reshape(1, 1, -1).op("MaxPool", kernel_shape=[_HELD_HOPS]).reshape(-1, 1)
    return hops / (held / (1 - 1 / FULL_SCALE)).op("Max", 1)


def _with_silence(output: Value, heard: Value, shift: int) -> Value:
    """Filtering smears a sound into the digital silence beside it, so that is put back.

    `heard` is the input, with `shift + 1` more samples before the output's and `shift - 1` after.
    """

    def counts(marks: Value) -> Value:
        """In each run of a shift's length."""
        sums = marks.op("CumSum", (0,))
        return sums.rows(shift) - sums.rows(0, -shift)

    quiet_runs = 1 - counts(heard.op("Abs").above(DITHER)).above(0)
    silent = counts(quiet_runs).above(0)
    return output * (1 - silent) + heard.rows(shift + 1, 1 - shift) * silent
