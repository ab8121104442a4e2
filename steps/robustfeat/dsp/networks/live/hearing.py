"""From samples at any rate to the causal network's input.

`pretrained/training/live/running_input.py` is its twin for training.
"""

from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.live.graph import Value
from robustfeat.dsp.networks.live.layout import (
    BLOCK,
    FLOOR,
    FULL_SCALE,
    LEAST_RELATIVE,
    NO_WEIGHT,
    REMEMBERED,
    SILENT,
)
from robustfeat.dsp.networks.live.memory import Memory
from robustfeat.dsp.networks.student_input import BANDS, HIGH_HZ, LOW_HZ, RATE, WINDOW
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING
from robustfeat.dsp.spectra.mel import mel_filters

_BINS, _PREEMPHASIS = 257, 0.97  # as in `band_energies`
_ROLL_OFF_HZ = 300  # below half the rate, as a resampler would have it


class Hearing(NamedTuple):
    energies: Value  # (frames, BANDS)
    heard: Value  # (frames, 1): 0 in digital silence, else 1
    views: Value  # (frames, 2 BANDS)
    summary: Value  # (blocks, 3 BANDS)


def hear(samples: Value, rate: int, least_peak: float = 0) -> Hearing:
    """A frame with no sample above `least_peak` is heard as digital silence."""
    length, shift = DEFAULT_FRAMING.length(rate), DEFAULT_FRAMING.shift(rate)
    frames = in_threes(samples.op("Pad", (0, 3 * shift - length)), shift).columns(0, length)
    transform, filters = _analysis(length, rate)
    frames_less_mean = frames - frames.op("ReduceMean", axes=[1])
    real, imaginary = frames_less_mean @ transform.real, frames_less_mean @ transform.imag
    energies = (real * real + imaginary * imaginary) @ filters
    if least_peak:
        energies *= frames.op("Abs").op("ReduceMax", axes=[1]).above(least_peak)

    blocks = energies.reshape(-1, BLOCK, BANDS)
    totals = blocks.sum(2)
    heard = totals.above(SILENT)
    memory = Memory(blocks, REMEMBERED)
    sums = memory.sums(heard.beside(totals * heard), 2) + NO_WEIGHT
    counts = sums.columns(0, 1)
    level = sums.columns(1) / counts
    amplitudes = (blocks + level * FLOOR).op("Sqrt")
    forms = amplitudes.beside(amplitudes.op("Log"), amplitudes.op("Reciprocal"))
    means = (memory.sums(forms * heard, 3 * BANDS) + NO_WEIGHT) / counts
    peaks, logs, reciprocals = (means.columns(n * BANDS, (n + 1) * BANDS) for n in range(3))
    relative = (amplitudes / peaks).op("Max", LEAST_RELATIVE).reshape(-1, BANDS)
    views = (relative.op("Log") + 0.7).beside(relative.op("Sqrt") * 2.5 - 2.1)
    summary = ((peaks / level.op("Sqrt")).op("Log") * 0.4 + 1.5).beside(
        (logs - peaks.op("Log")) * 1.5 + 1, 1.2 - (reciprocals * peaks).op("Log")
    )
    return Hearing(energies, heard.reshape(-1, 1), views, summary.reshape(-1, 3 * BANDS))


def in_threes(samples: Value, shift: int) -> Value:
    """A row of three shifts of the samples, at every shift."""
    hops = samples.reshape(-1, shift)
    return hops.rows(0, -2).beside(hops.rows(1, -1), hops.rows(2))


def _analysis(length: int, rate: int) -> tuple[Array, Array]:
    """The matrix from a frame to its spectrum, and the mel filters.

    It is the pre-emphasis, window and FFT of `band_energies` at 16 kHz, as functions of time that
    are sampled at the audio's own rate. So nothing is resampled, which would add delay.
    """
    filters = mel_filters(_BINS, RATE, BANDS, LOW_HZ, HIGH_HZ)
    hz = np.linspace(0, RATE / 2, _BINS)
    used = filters.any(axis=1) & (hz < rate / 2)
    hz, filters = hz[used], filters[used]
    places = (np.arange(length)[:, None] - (length - 1) / 2) * RATE / rate + (WINDOW - 1) / 2
    window, later = _hanning(places), _hanning(places + 1)
    turn = -2j * np.pi * hz / RATE
    matrix = (window - _PREEMPHASIS * later * np.exp(turn)) * np.exp(turn * places)
    matrix *= FULL_SCALE * RATE / rate
    if rate < RATE:
        matrix *= np.sin(np.pi / 2 * np.minimum((rate / 2 - hz) / _ROLL_OFF_HZ, 1)) ** 2
    return matrix, filters


def _hanning(places: Array) -> Array:
    return (1 - np.cos(2 * np.pi * np.clip(places / (WINDOW - 1), 0, 1))) / 2
