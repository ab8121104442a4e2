"""Noises that a causal network takes for speech, unless it has heard them.

It cannot wait to hear who the talker is. So it must know a voice by its sound alone, and must not
trust a sound merely because that starts suddenly.
"""

from collections.abc import Callable, Sequence

import numpy as np
import scipy.fft
import scipy.signal
import soxr
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.pretrained.training.synthetic_noise import (
    LENGTH,
    add_at,
    clatter,
    coloured,
    period_of,
    tone,
    unit_power,
    wander,
)
from robustfeat.pretrained.training.synthetic_rooms import synthetic_room


def calls(rng: Generator) -> Array:
    """An animal, an infant or a hinge: long, gliding notes, pitched above a talker's voice."""
    usual_pitch, usual_seconds = _log_uniform(rng, 330, 1100), _log_uniform(rng, 0.25, 1.6)
    resonances = np.sort(rng.uniform(800, 6000, 4))
    hoarseness, sound, start = rng.random() ** 2, np.zeros(LENGTH), 0
    while start < LENGTH:
        length = int(RATE * usual_seconds * _log_uniform(rng, 0.4, 2))
        arch = np.sin(np.pi * np.linspace(0, 1, length) ** _log_uniform(rng, 0.4, 2.5)).clip(0)
        contour = rng.normal(0, 0.1) + rng.uniform(0, 0.35) * (arch - 0.5)
        contour += rng.uniform(0, 0.08) * wander(rng, length, _log_uniform(rng, 3, 25))
        pitch = usual_pitch * np.exp(contour + 0.06 * hoarseness * wander(rng, length, 600))
        note = tone(period_of(rng, pitch.max(), 30, (0, 1.2)), pitch)
        note += hoarseness * rng.random() * rng.standard_normal(length)
        opening, closing = (
            _resonant(rng, note, resonances * np.exp(rng.normal(0, 0.15, 4))) for _ in range(2)
        )
        note = opening + np.linspace(0, 1, length) * (closing - opening)
        swell = rng.normal(0, 0.4) + rng.uniform(0, 0.5) * wander(rng, length, 12)
        add_at(sound, note * arch ** rng.uniform(0.15, 1) * np.exp(swell), start)
        start += length + int(RATE * _log_uniform(rng, 0.04, 0.9))
    return sound


def revving(rng: Generator) -> Array:
    """A motor or a power tool: a bright buzz at a voice's pitch, and louder when it runs faster."""
    throttle = np.tanh(rng.uniform(0.5, 3) * wander(rng, LENGTH, _log_uniform(rng, 0.5, 4)))
    jitter = rng.uniform(0, 0.03) * wander(rng, LENGTH, 150)
    pitch = _log_uniform(rng, 45, 280) * np.exp(rng.uniform(0.05, 0.6) * throttle + jitter)
    buzz = tone(period_of(rng, pitch.max(), 120, (0, 0.8)), pitch)
    buzz += rng.uniform(0.1, 1.2) * rng.standard_normal(LENGTH)
    sound = _resonant(rng, buzz, np.exp(rng.uniform(np.log(200), np.log(5000), 4)))
    return sound * np.exp(rng.uniform(0, 1.2) * throttle)


def chatter(rng: Generator, speech: Callable[[int], Array]) -> Array:
    """Three to ten talkers across a room, whose direct sound is lost, and often some clatter."""
    voices = np.sum([unit_power(speech(LENGTH)) for _ in range(rng.integers(3, 11))], axis=0)
    voices = unit_power(scipy.signal.fftconvolve(voices, synthetic_room(rng)[1:], "same"))
    return voices + rng.uniform(0, 0.8) * clatter(rng) + rng.uniform(0, 0.5) * coloured(rng)


def warped(rng: Generator, speech: Callable[[int], Array]) -> Array:
    """Speech played so fast or so slowly that no person could have made it."""
    speed = rng.uniform(2.3, 3.5) if rng.random() < 0.6 else rng.uniform(0.25, 0.42)
    return np.resize(soxr.resample(speech(int(LENGTH * speed)), speed, 1, "LQ"), LENGTH)


def altered(rng: Generator, recordings: Sequence[Array]) -> Array:
    """A recording at up to an octave and a half from its pitch, and perhaps backwards."""
    sound = recordings[int(rng.integers(len(recordings)))][:: rng.choice([1, -1])]
    return np.resize(soxr.resample(sound, _log_uniform(rng, 0.35, 2.8), 1, "LQ"), LENGTH)


def _resonant(rng: Generator, sound: Array, centres: Array) -> Array:
    size = scipy.fft.next_fast_len(len(sound), real=True)
    detuning = scipy.fft.rfftfreq(size, 1 / RATE)[:, None] / centres - 1
    peaks = rng.uniform(0.2, 1, len(centres)) / (1 + (detuning * rng.uniform(3, 12)) ** 2)
    spectrum = scipy.fft.rfft(sound, size) * (peaks.sum(axis=1) + _log_uniform(rng, 0.01, 0.3))
    return unit_power(scipy.fft.irfft(spectrum, size)[: len(sound)])


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
