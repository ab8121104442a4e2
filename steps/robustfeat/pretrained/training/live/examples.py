"""Examples for the causal network: longer ones, with turns, sudden starts and mishaps."""

import numpy as np
from numpy.random import Generator

from robustfeat.dsp.networks.live.layout import DELAY
from robustfeat.dsp.networks.student_input import SHIFT, WINDOW, band_energies
from robustfeat.pretrained.training.examples import Example, Examples
from robustfeat.pretrained.training.live.corruption import LiveCorrupter
from robustfeat.pretrained.training.live.mishaps import with_mishaps
from robustfeat.pretrained.training.live.running_input import running_input

_TURNS_SHARE, _SUDDEN_SHARE, _ENDING_SHARE = 0.25, 0.2, 0.4
_MOST_DB_APART = 30
_LEAST_TURN = 80  # frames


class LiveExamples(Examples):
    """Only the input has the last `DELAY` frames, since the output comes that much later."""

    lengths = (120, 200, 240, 320, 320, 400, 480, 600, 800, 960)
    longest_pause = 6
    corrupter = LiveCorrupter

    def _example(self, rng: Generator, frames: int) -> Example:
        shift = int(rng.integers(115, 180)) if rng.random() < 0.5 else SHIFT
        turns = [frames]
        if frames > 3 * _LEAST_TURN and rng.random() < _TURNS_SHARE:
            first = 2 * int(rng.integers(_LEAST_TURN, frames - _LEAST_TURN) // 2)
            turns = [first, frames - first]
        spoken = [
            self._speech(rng, turn, shift, rng.uniform(0.87, 1.13), rng.random() < _SUDDEN_SHARE)
            for turn in turns
        ]
        voices, targets, active = zip(*spoken, strict=True)
        levels = 10 ** (rng.uniform(0, _MOST_DB_APART, len(turns)) * [0, 1][: len(turns)] / 20)
        levels = rng.permutation(levels).astype(np.float32)
        pieces = [x[: n * shift] * k for x, n, k in zip(voices, turns, levels, strict=True)]
        speech = np.pad(np.concatenate(pieces), (0, WINDOW - shift))

        # The SNR is that of the quieter talker.
        audio = self.corrupt(rng, speech, int(np.square(levels) @ active))
        noisy, wanted = with_mishaps(rng, audio, speech != 0)
        if rng.random() < _ENDING_SHARE:  # the zeros that flush a stream
            noisy[-DELAY * shift :] = wanted[-DELAY * shift :] = 0
        noisy, wanted = band_energies(noisy, shift), band_energies(wanted, shift)
        scored = np.vstack(targets)[: -DELAY // 2], noisy[:-DELAY], wanted[:-DELAY]
        return Example(*running_input(noisy), *scored)
