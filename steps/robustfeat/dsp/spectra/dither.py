"""Gaussian noise that is seeded from the audio itself, so that it is repeatable."""

import zlib

import numpy as np

from robustfeat.dsp.arrays import Waveform
from robustfeat.dsp.streams import NOTHING, joined


class Dithering:
    """The seed comes from the first `seed_samples`, so a live stream gets the file's dither."""

    lookahead = 0.0  # the first frame has to wait for those samples anyway

    def __init__(self, deviation: float, seed_samples: int) -> None:
        self._deviation, self._seed_samples = deviation, seed_samples
        self._waiting: Waveform = NOTHING
        self._rng: np.random.Generator | None = None

    def accept(self, x: Waveform) -> Waveform:
        self._waiting = joined(self._waiting, x)
        ready = self._rng is not None or len(self._waiting) >= self._seed_samples
        return self.finish() if ready else NOTHING

    def finish(self) -> Waveform:
        samples, self._waiting = self._waiting, NOTHING
        if self._rng is None:
            self._rng = np.random.default_rng(zlib.crc32(samples[: self._seed_samples].tobytes()))
        return samples + self._deviation * self._rng.standard_normal(len(samples), np.float32)
