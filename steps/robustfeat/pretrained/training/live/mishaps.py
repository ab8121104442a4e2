"""What befalls live audio on its way: beeps, clipping, codecs, gain jumps and digital silence."""

import io

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.pretrained.training.corruption import Corrupted

_CODECS = ("ULAW", "GSM610", "IMA_ADPCM")
_TELEPHONE_RATE = 8000


def with_mishaps(rng: Generator, audio: Corrupted, speaking: Array) -> Corrupted:
    """`speaking` marks the samples that are not pauses."""
    noisy, wanted = audio
    length = len(noisy)
    if rng.random() < 0.08:
        noisy = noisy + _beeps(rng, length) * noisy.std()
    if rng.random() < 0.04:
        limit = np.abs(noisy).max() * np.float32(rng.uniform(0.1, 0.5))
        noisy = np.clip(noisy, -limit, limit)
    if rng.random() < 0.07:
        noisy, wanted = _by_telephone(noisy, rng.choice(_CODECS)), _by_telephone(wanted, "FLOAT")
    gain = np.ones(length, np.float32)
    if rng.random() < 0.08:
        gain[rng.integers(length) :] = 10 ** (rng.uniform(-24, 24) / 20)
    if rng.random() < 0.1:  # a noise gate, or an editor's padding
        gain *= speaking
    if rng.random() < 0.04:  # lost packets
        for start in rng.integers(length, size=1 + length // RATE):
            gain[start : start + int(rng.uniform(0.02, 0.1) * RATE)] = 0
    noisy, wanted = noisy * gain, wanted * gain
    if not gain.all() and rng.random() < 0.3:
        dither = rng.standard_normal(length, np.float32) * noisy.std() * 10 ** rng.uniform(-4, -3)
        noisy, wanted = noisy + dither, wanted + dither
    return Corrupted(noisy, wanted)


def _beeps(rng: Generator, length: int) -> Array:
    """Up to three, of one tone or two, from 10 dB under the audio to 20 dB over it."""
    sound = np.zeros(length, np.float32)
    pitches = np.exp(rng.uniform(np.log(350), np.log(3500), rng.integers(1, 3)))
    time = np.arange(int(rng.uniform(0.06, 0.7) * RATE)) / RATE
    beep = np.sin(2 * np.pi * np.outer(pitches, time)).sum(0) * 10 ** (rng.uniform(-10, 20) / 20)
    for start in rng.integers(length, size=rng.integers(1, 4)):
        sound[start : start + len(beep)] = beep[: length - start]
    return sound


def _by_telephone(samples: Array, codec: str) -> Array:
    scale, file = np.float32(2 * np.abs(samples).max() + 1), io.BytesIO()
    narrow = soxr.resample(samples / scale, RATE, _TELEPHONE_RATE)
    soundfile.write(file, np.pad(narrow, (0, 1)), _TELEPHONE_RATE, codec, format="WAV")
    file.seek(0)
    decoded, _ = soundfile.read(file, len(narrow) + 1, dtype="float32")
    return soxr.resample(decoded, _TELEPHONE_RATE, RATE)[: len(samples)] * scale
