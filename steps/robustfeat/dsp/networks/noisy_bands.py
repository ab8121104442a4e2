"""Training pairs for the mask network: clean band energies, varied, and the same in noise."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.made_up_noise import NoiseMaker
from robustfeat.dsp.normalisation.speech_level import floored, loud_mean, speech_level
from robustfeat.dsp.pieces import WHOLE_FRAMES

_QUIET_SHARE, _QUIET_UP_TO_DB = 0.1, 60  # so that it learns to leave clean speech alone
_CHANNEL_NATS = 1.2
_PAUSE_FRAMES = 500
_WARP_BANDS = 0.017  # of their number: the deviation of a shift along frequency


class Pair(NamedTuple):
    noisy: Array  # log energies, (frames, bands)
    clean: Array
    speech: Array  # (bands,): the clean speech's typical log energies


def noisy_pairs(utterances: list[Array], rate: int, snrs_db: tuple[float, float]) -> Iterator[Pair]:
    """Endless and seeded. Each is an utterance in a new voice, channel, cut and noise."""
    rng = np.random.default_rng(1)
    speech = [bands / np.exp(speech_level(np.log(bands)), dtype=np.float32) for bands in utterances]
    maker = NoiseMaker(speech, rate, rng)
    phase_deviation = maker.phase_deviation
    lengths = np.cumsum([len(bands) for bands in speech])
    while True:
        whole = speech[int(np.searchsorted(lengths, rng.integers(lengths[-1]), side="right"))]
        logs = _warped(np.log(whole), rng) + maker.curve(_CHANNEL_NATS * rng.random())
        power = maker.active_power(np.exp(logs))
        clean = _cut(logs, rng)
        noise = maker.noise(len(clean))
        if rng.random() < 0.3:
            noise += rng.random() * maker.noise(len(clean))
        quiet = rng.random() < _QUIET_SHARE
        ends = (max(snrs_db), _QUIET_UP_TO_DB) if quiet else snrs_db
        snr_db = rng.uniform(min(ends), max(ends))
        noise *= power / maker.power(noise).mean() * 10 ** (-snr_db / 10)
        cosine = (phase_deviation * rng.standard_normal(clean.shape, np.float32)).clip(-0.95, 0.95)
        energy = np.exp(clean)
        noisy = floored(energy + noise + 2 * cosine * np.sqrt(energy * noise))
        yield Pair(np.log(noisy), clean, loud_mean(logs, 0.3))


def _warped(logs: Array, rng: np.random.Generator) -> Array:
    """The spectrum moved up or down a little, as by another vocal tract."""
    bands = logs.shape[1]
    index = np.arange(bands)
    shift = rng.normal(0, _WARP_BANDS * bands) * np.sin(0.8 * np.pi * index / bands)
    weights = np.maximum(1 - np.abs(index[:, None] - np.clip(index + shift, 0, bands - 1)), 0)
    return logs @ weights.astype(np.float32)


def _cut(logs: Array, rng: np.random.Generator) -> Array:
    """Mostly as it is; else with hardly any pause, or one word long, or among long pauses."""
    kind, level = rng.random(), np.log(np.exp(logs).sum(axis=1))
    spoken = np.flatnonzero(level >= level.max() - 6)
    if kind < 0.25:
        return logs[max(0, spoken[0] - rng.integers(8)) : spoken[-1] + 1 + rng.integers(8)]
    if kind < 0.32:
        middle = rng.choice(spoken)
        return logs[max(0, middle - rng.integers(10, 50)) : middle + rng.integers(10, 50)]
    if kind < 0.5:
        quietest = np.argsort(level)[: max(1, len(level) // 10)]
        pause = logs[rng.choice(quietest, _PAUSE_FRAMES)]
        padded = np.concatenate([pause, logs, pause[::-1]])
        length = int(rng.integers(_PAUSE_FRAMES // 2, WHOLE_FRAMES))
        start = rng.integers(max(1, len(padded) - length))
        return padded[start : start + length]
    return logs
