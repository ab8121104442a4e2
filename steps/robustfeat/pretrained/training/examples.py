"""Training examples: a stretch of speech, corrupted, with what the teacher gave on it clean."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import soxr
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE, SHIFT, WINDOW, band_energies, network_input
from robustfeat.dsp.timing import rows_at
from robustfeat.pretrained.training.corruption import Corrupter
from robustfeat.pretrained.training.speech_store import SpeechPart
from robustfeat.pretrained.training.teacher import HOP

BATCH_FRAMES = 9600
_FADE = np.linspace(0, 1, 80, dtype=np.float32)


class Example(NamedTuple):
    """One example, or a batch of them stacked."""

    views: Array
    summary: Array
    targets: Array  # one row for each two frames
    noisy: Array  # band energies
    wanted: Array


class Examples:
    lengths = (64, 120, 200, 240, 320, 320, 400, 480, 600, 800)  # in frames; a batch draws one
    longest_pause = 3  # seconds
    corrupter = Corrupter

    def __init__(
        self,
        seed: int,
        parts: Sequence[SpeechPart],
        weights: Sequence[float],
        noises: Sequence[Array],
        rooms: Sequence[Array],
        silence: Array,
    ) -> None:
        """A part is drawn by its length times its weight. `silence` is the target of a pause."""
        self._seed, self._parts, self._silence = seed, parts, silence
        shares = np.array([len(part.targets) for part in parts]) * np.array(weights)
        self._shares = shares / shares.sum()
        rng = np.random.default_rng(seed)

        def talker(length: int) -> Array:
            samples = parts[int(rng.integers(len(parts)))].samples
            start = rng.integers(max(len(samples) - length, 1))
            return np.resize(samples[start : start + length], length).astype(np.float32)

        self.corrupt = self.corrupter(rng, noises, rooms, talker)

    def batch(self, step: int) -> Example:
        """It depends on the seed and the step alone, so a resumed run goes as an unbroken one."""
        rng = np.random.default_rng([self._seed, step])
        frames = int(rng.choice(self.lengths))
        examples = [self._example(rng, frames) for _ in range(BATCH_FRAMES // frames)]
        return Example(*map(np.stack, zip(*examples, strict=True)))

    def clean_energies(self, count: int, frames: int) -> Iterator[Array]:
        """Band energies of so many stretches of the speech, as it was recorded."""
        rng = np.random.default_rng(self._seed)
        for index in rng.choice(len(self._parts), count, p=self._shares):
            part = self._parts[index]
            first, last = _stretch(rng, part, frames * SHIFT // HOP)
            yield band_energies(part.samples[first * HOP : last * HOP].astype(np.float32))

    def _example(self, rng: Generator, frames: int) -> Example:
        # Resampling moves pitch, formants and tempo together. The frame shift moves tempo alone.
        speed = rng.uniform(0.87, 1.13) if rng.random() < 0.8 else 1.0
        shift = int(rng.integers(115, 180)) if rng.random() < 0.5 else SHIFT
        speech, targets, active = self._speech(rng, frames, shift, speed)
        noisy, wanted = (band_energies(x, shift) for x in self.corrupt(rng, speech, active))
        return Example(*network_input(noisy), targets, noisy, wanted)

    def _speech(
        self, rng: Generator, frames: int, shift: int, speed: float, sudden: bool = False
    ) -> tuple[Array, Array, int]:
        """Clean samples, their targets, and how many of the samples are not a pause.

        `sudden` speech starts on the first sample.
        """
        length, longest = (frames - 1) * shift + WINDOW, self.longest_pause * RATE
        pause = min(rng.uniform(0, 0.7) * length, longest) if rng.random() < 0.45 else 0
        part = self._parts[rng.choice(len(self._parts), p=self._shares)]
        first, last = _stretch(rng, part, int((length - pause) * speed / HOP))
        spoken = part.samples[first * HOP : last * HOP].astype(np.float32)
        if speed != 1:
            spoken = soxr.resample(spoken, speed, 1, "LQ")[:length]
        spoken[: len(_FADE)] *= _FADE
        spoken[-len(_FADE) :] *= _FADE[::-1]
        lead = 0 if sudden else int(rng.integers(length - len(spoken) + 1))
        speech = np.zeros(length, np.float32)
        speech[lead : lead + len(spoken)] = spoken

        centres = (2 * np.arange(frames // 2) + 0.5) * shift + WINDOW / 2 - lead
        targets = rows_at(part.targets[first : last + 1], centres * speed / HOP)
        targets[(centres < 0) | (centres > len(spoken))] = self._silence
        return speech, targets, len(spoken)


def _stretch(rng: Generator, part: SpeechPart, rows: int) -> tuple[int, int]:
    """At most so many rows, with each end moved inwards to a quiet place, as between words."""
    rows = min(rows, len(part.targets))
    first = int(rng.integers(len(part.targets) - rows + 1))
    reach = max(1, min(rows // 4, 15))

    def loudness(start: int) -> Array:
        samples = part.samples[start * HOP : (start + reach) * HOP]
        return np.abs(samples.reshape(-1, HOP)).sum(axis=1)

    tail = first + rows - reach
    return first + int(loudness(first).argmin()), tail + int(loudness(tail).argmin()) + 1
