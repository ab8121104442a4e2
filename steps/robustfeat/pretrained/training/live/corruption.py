"""The noises of the causal network's training: those of `robust2`, distractors, and changes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE
from robustfeat.pretrained.training.corruption import Corrupter, Kinds
from robustfeat.pretrained.training.live import distractors
from robustfeat.pretrained.training.synthetic_noise import unit_power

_CHANGE_SHARE, _CHANGE_DB = 0.3, 5  # of noises give way to another; the deviation of its level
_CROSS_FADE_SECONDS = (0.005, 0.3)


class LiveCorrupter(Corrupter):
    def _kinds(
        self, rng: Generator, pieces: Sequence[Array], speech: Callable[[int], Array]
    ) -> Kinds:
        return [
            *super()._kinds(rng, pieces, speech),
            (0.17, self._pool(rng, 250, distractors.calls)),
            (0.10, self._pool(rng, 150, distractors.revving)),
            (0.15, self._pool(rng, 200, lambda rng: distractors.chatter(rng, speech))),
            (0.04, self._pool(rng, 80, lambda rng: distractors.warped(rng, speech))),
            (
                0.16,
                self._pool(rng, 400 * bool(pieces), lambda rng: distractors.altered(rng, pieces)),
            ),
        ]

    def _noise(self, rng: Generator, length: int, steady: bool) -> Array:
        noise = super()._noise(rng, length, steady)
        if steady or rng.random() >= _CHANGE_SHARE:
            return noise
        level = np.float32(10 ** (rng.normal(0, _CHANGE_DB) / 20))
        after = unit_power(super()._noise(rng, length, steady)) * level
        since = np.arange(length, dtype=np.float32) - int(rng.integers(length))
        share = np.clip(since / np.float32(RATE * rng.uniform(*_CROSS_FADE_SECONDS)), 0, 1)
        return unit_power(noise) * (1 - share) + after * share
