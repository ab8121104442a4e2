"""Puts clean speech through a random microphone, room, noise and channel."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.signal
import soxr
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.pretrained.training import synthetic_noise as synthetic
from robustfeat.pretrained.training.synthetic_rooms import LONGEST, synthetic_room

CLEAN_SHARE, ROOM_SHARE, NARROW_BAND_SHARE = 0.17, 0.38, 0.3
SNRS_DB = (-4, 22)
_QUIET_DB = 35  # an SNR from which noise is left alone: recognisers expect some floor
_EARLY = np.exp(-np.arange(RATE // 10) / (0.012 * RATE)).astype(np.float32)  # what of a room stays
_HZ = np.linspace(0, RATE / 2, 2048)  # where filters are defined
_WARPED = np.log(_HZ + 200)

Kinds = list[tuple[float, Sequence[Array]]]  # how often each kind of noise is drawn, and its sounds


class Corrupted(NamedTuple):
    noisy: Array
    wanted: Array  # what an enhancer should make of it


class Corrupter:
    def __init__(
        self,
        rng: Generator,
        recordings: Sequence[Array],
        rooms: Sequence[Array],
        speech: Callable[[int], Array],
    ) -> None:
        """Recordings and room responses are at 16 kHz. `speech(n)` gives n samples, for crowds."""
        self._measured_rooms = [room[:LONGEST] for room in rooms]
        self._synthetic_rooms = [synthetic_room(rng) for _ in range(600)]
        pieces = [
            synthetic.unit_power(piece).astype(np.float32)
            for whole in recordings
            for piece in np.array_split(whole, 1 + len(whole) // (2 * synthetic.LENGTH))
            if piece.any()
        ]
        self._steady = self._pool(rng, 100, synthetic.coloured)
        kinds = self._kinds(rng, pieces, speech)
        self._noises = [sounds for _, sounds in kinds if sounds]
        shares = np.array([share for share, sounds in kinds if sounds])
        self._shares = shares / shares.sum()

    def __call__(self, rng: Generator, speech: Array, active: int) -> Corrupted:
        """`active` is how many of the samples are not padding, for the speech's level."""
        room = self._room(rng) if rng.random() < ROOM_SHARE else None
        size = scipy.fft.next_fast_len(len(speech) + (0 if room is None else len(room)), real=True)
        channel = _channel(rng)
        heard = wanted = scipy.fft.rfft(speech, size) * _spread(channel * _colour(rng, 4), size)
        if room is not None:
            early = room[: len(_EARLY)] * _EARLY[: len(room)]
            heard, wanted = heard * scipy.fft.rfft(room, size), heard * scipy.fft.rfft(early, size)
        clean = rng.random() < (CLEAN_SHARE if room is None else 2 * CLEAN_SHARE)
        snr_db = rng.uniform(28, 65) if clean else rng.uniform(*SNRS_DB)
        noise = scipy.fft.rfft(self._noise(rng, size, clean))
        noise *= _spread(channel * _colour(rng, 5), size)
        noise *= np.float32(np.sqrt(_energy(heard) / active / (_energy(noise) / size)))
        noisy, wanted = (
            scipy.fft.irfft(signal + noise * np.float32(10 ** (-db / 20)), size)[: len(speech)]
            for signal, db in ((heard, snr_db), (wanted, max(snr_db, _QUIET_DB)))
        )
        if clean and room is None:
            wanted = noisy
            if rng.random() < 0.1:  # digital silence, as editors and noise gates leave it
                noisy = wanted = noisy * (speech != 0)
        if rng.random() < 0.02:
            limit = np.abs(noisy).max() * np.float32(rng.uniform(0.2, 0.7))
            noisy = np.clip(noisy, -limit, limit)
        return Corrupted(noisy, wanted)

    def _kinds(
        self, rng: Generator, pieces: Sequence[Array], speech: Callable[[int], Array]
    ) -> Kinds:
        return [
            (0.36, pieces),
            (0.21, self._pool(rng, 200, lambda rng: synthetic.crowd(rng, speech))),
            (0.11, self._steady),
            (0.07, self._pool(rng, 80, synthetic.swelling)),
            (0.09, self._pool(rng, 120, synthetic.machine)),
            (0.10, self._pool(rng, 150, synthetic.music)),
            (0.06, self._pool(rng, 100, synthetic.clatter)),
        ]

    def _pool(self, rng: Generator, count: int, make: Callable[[Generator], Array]) -> list[Array]:
        """Every second sound is in a room."""
        sounds = [make(rng) for _ in range(count)]
        for index in range(0, count, 2):
            sounds[index] = scipy.signal.fftconvolve(sounds[index], self._room(rng), "same")
        return [synthetic.unit_power(sound).astype(np.float32) for sound in sounds]

    def _room(self, rng: Generator) -> Array:
        measured = self._measured_rooms and rng.random() < 0.25
        rooms = self._measured_rooms if measured else self._synthetic_rooms
        return rooms[rng.integers(len(rooms))]

    def _noise(self, rng: Generator, length: int, steady: bool) -> Array:
        if steady:
            return _excerpt(rng, self._steady, length)
        first, second = (self._noises[i] for i in rng.choice(len(self._noises), 2, p=self._shares))
        noise = _excerpt(rng, first, length)
        if rng.random() < 0.4:
            return noise + np.float32(rng.uniform(0.1, 1)) * _excerpt(rng, second, length)
        return noise + np.float32(rng.uniform(0.005, 0.05)) * _excerpt(rng, self._steady, length)


def _excerpt(rng: Generator, sounds: Sequence[Array], length: int) -> Array:
    """From anywhere in one of the sounds, looped, and half of the time at another speed."""
    sound = sounds[int(rng.integers(len(sounds)))]
    speed = rng.uniform(0.75, 1.35) if rng.random() < 0.5 else 1
    needed = int(length * speed) + 8
    start = rng.integers(len(sound))
    excerpt = np.tile(sound, 1 + (start + needed) // len(sound))[start : start + needed]
    return (excerpt if speed == 1 else soxr.resample(excerpt, speed, 1, "QQ"))[:length]


def _colour(rng: Generator, deviation_db: float) -> Array:
    """A smooth random frequency response, with a tilt."""
    knots = rng.normal(0, deviation_db * rng.random(), 8)
    knots += np.linspace(-1.5, 1.5, 8) * rng.normal(0, deviation_db)
    return 10 ** (np.interp(_WARPED, np.linspace(_WARPED[0], _WARPED[-1], 8), knots) / 20)


def _channel(rng: Generator) -> Array:
    """Wide-band, telephone-band, or now and then something between."""
    kind = rng.random()
    if kind < NARROW_BAND_SHARE:
        low, high = rng.choice([20, 200, 230, 320]), rng.uniform(3650, 4000)
    else:
        low, high = rng.choice([10, 10, 60, 150]), rng.uniform(4500, 7800) if kind > 0.93 else 9000
    falling = np.sin(np.pi / 2 * np.clip((high - _HZ) / rng.uniform(200, 450), 0, 1)) ** 2
    return falling / np.sqrt(1 + (low / (_HZ + 1)) ** rng.choice([4, 8]))


def _spread(response: Array, size: int) -> Array:
    """A response on `_HZ`, on the bins of an FFT of this size."""
    edges = np.linspace(0, size // 2 + 1, len(response) + 1).astype(np.intp)
    return np.repeat(np.float32(response), np.diff(edges))


def _energy(spectrum: Array) -> float:
    return float(np.vdot(spectrum, spectrum).real) + 1e-12
