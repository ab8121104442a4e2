"""Synthetic noises, for the kinds that the recordings lack: music, machines, typing and crowds."""

from collections.abc import Callable

import numpy as np
import scipy.fft
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE

LENGTH = 10 * RATE
_TABLE = 2048  # samples in one period of a tone


def wander(rng: Generator, length: int, changes_a_second: float) -> Array:
    """A smooth random curve, of about unit deviation."""
    knots = rng.standard_normal(2 + int(changes_a_second * length / RATE))
    return np.interp(np.linspace(0, len(knots) - 1, length), np.arange(len(knots)), knots)


def coloured(rng: Generator, length: int = LENGTH) -> Array:
    """Steady noise, from brown to a little brighter than white, with up to three resonances."""
    hz = scipy.fft.rfftfreq(length, 1 / RATE) + 40
    response = hz ** rng.uniform(-1, 0.15)
    for centre in np.geomspace(150, 6000, 64)[rng.integers(64, size=rng.integers(4))]:
        response *= 1 + rng.uniform(0, 5) / (1 + ((hz / centre - 1) * rng.uniform(2, 20)) ** 2)
    return unit_power(
        scipy.fft.irfft(scipy.fft.rfft(rng.standard_normal(length)) * response, length)
    )


def swelling(rng: Generator) -> Array:
    """Noises that come and go, as traffic and wind do."""
    rates = np.exp(rng.uniform(np.log(0.3), np.log(8), 2))
    parts = [coloured(rng) * np.exp(rng.uniform(0.3, 1.2) * wander(rng, LENGTH, r)) for r in rates]
    return np.sum(parts, axis=0)


def machine(rng: Generator) -> Array:
    """An engine, a drill or a siren: harmonics of a drifting pitch, over pulsing noise."""
    drift = rng.choice([0.003, 0.03, 0.3]) * wander(rng, LENGTH, rng.uniform(0.3, 4))
    pitch = np.exp(rng.uniform(np.log(25), np.log(1200)) + drift)
    pulse = 1 + rng.uniform(0, 1) * np.sin(np.arange(LENGTH) * rng.uniform(6, 200) / RATE)
    sound = (
        tone(period_of(rng, pitch.max(), 80), pitch) + rng.uniform(0, 1.5) * coloured(rng) * pulse
    )
    return sound * np.exp(rng.uniform(0, 1) * wander(rng, LENGTH, 1.5))


def music(rng: Generator) -> Array:
    """Several instruments on one beat and scale, and often drums."""
    beat = int(RATE * rng.uniform(0.11, 0.4))
    key = 55 * 2 ** rng.uniform(0, 1)
    scale = key * 2 ** (np.add.outer(12 * np.arange(6), [0, 2, 4, 5, 7, 9, 11]).ravel() / 12)
    sound = np.zeros(LENGTH)
    for _ in range(rng.integers(2, 7)):
        notes = scale[(lowest := rng.integers(0, 25)) : lowest + 9]
        period, level = period_of(rng, notes[-1], 30), rng.uniform(0.3, 1)
        length = beat * rng.choice([1, 2, 4, 8])
        time = np.arange(length + beat) / RATE
        envelope = np.minimum(time / rng.uniform(0.003, 0.08), 1) * np.exp(
            -time * rng.uniform(0, 7)
        )
        envelope *= level * np.minimum((time[-1] - time) * RATE / beat, 1)
        vibrato = 1 + rng.choice([0, 0, 0.015]) * np.sin(2 * np.pi * 5.5 * time)
        for start in range(0, LENGTH, length):
            add_at(sound, envelope * tone(period, rng.choice(notes) * vibrato), start)
    if rng.random() < 0.6:
        starts = np.arange(0, LENGTH, beat)
        sound = unit_power(sound) + rng.uniform(0.2, 1) * _strikes(rng, starts, 0.12)
    return sound


def clatter(rng: Generator) -> Array:
    """Typing, footsteps, dishes or hammering."""
    count = int(np.exp(rng.uniform(np.log(8), np.log(150))))
    strikes = _strikes(rng, rng.integers(LENGTH, size=count), rng.choice([0.01, 0.03, 0.15]))
    return strikes + rng.uniform(0, 0.2) * coloured(rng)


def crowd(rng: Generator, speech: Callable[[int], Array]) -> Array:
    """From four to forty talkers. `speech(n)` gives n samples of a new one."""
    talkers = int(np.exp(rng.uniform(np.log(4), np.log(40))))
    voices = [unit_power(speech(LENGTH)) * rng.uniform(0.4, 1) for _ in range(talkers)]
    return np.sum(voices, axis=0)


def unit_power(x: Array) -> Array:
    return x / (np.sqrt(np.mean(np.square(x))) + 1e-12)


def period_of(
    rng: Generator,
    highest_pitch: float,
    most_harmonics: int,
    slopes: tuple[float, float] = (0.3, 2),
) -> Array:
    """One period of a random timbre. Its harmonics fall by a power that lies within `slopes`."""
    count = int(np.clip(RATE / 2 / highest_pitch, 1, most_harmonics))
    sizes = np.arange(1, count + 1) ** -rng.uniform(*slopes) * np.exp(rng.normal(0, 0.8, count))
    harmonics = sizes * np.exp(2j * np.pi * rng.random(count))
    return unit_power(scipy.fft.irfft(np.append(0, harmonics), _TABLE))


def tone(period: Array, pitch: Array) -> Array:
    return period[(np.cumsum(pitch) * (_TABLE / RATE)).astype(np.intp) % _TABLE]


def _strikes(rng: Generator, starts: Array, longest_decay: float) -> Array:
    time = np.arange(RATE // 2) / RATE
    decays = longest_decay * rng.uniform(0.15, 1, 4)
    kinds = [coloured(rng, len(time)) * np.exp(-time / decay) for decay in decays]
    sound = np.zeros(LENGTH)
    for start in starts:
        add_at(sound, kinds[rng.integers(len(kinds))] * np.exp(rng.normal(0, 0.5)), start)
    return unit_power(sound)


def add_at(sound: Array, event: Array, start: int) -> None:
    sound[start : start + len(event)] += event[: len(sound) - start]
