"""The noises that only the causal network is trained on."""

import numpy as np
import pytest

from robustfeat.pretrained.training.corruption import Corrupter
from robustfeat.pretrained.training.live import corruption, distractors
from robustfeat.pretrained.training.synthetic_noise import LENGTH

RATE = 16000


def hum(length, hz=200):
    return np.sin(2 * np.pi * hz / RATE * np.arange(length), dtype=np.float32)


def strongest_hz(sound):
    return np.abs(np.fft.rfft(sound)).argmax() * RATE / len(sound)


@pytest.mark.parametrize("seed", range(4))
def test_calls_lie_above_a_talkers_pitch_and_have_gaps(seed):
    sound = distractors.calls(np.random.default_rng(seed))
    power = np.abs(np.fft.rfft(sound)) ** 2
    assert len(sound) == LENGTH and power[: 220 * LENGTH // RATE].sum() < 0.01 * power.sum()
    assert 0.01 < np.mean(sound == 0) < 0.9


def test_warped_speech_is_far_outside_the_speeds_of_the_training_speech():
    rng = np.random.default_rng(0)
    speeds = np.array([strongest_hz(distractors.warped(rng, hum)) / 200 for _ in range(12)])
    assert speeds.min() < 0.5 and speeds.max() > 2 and np.all(np.abs(np.log2(speeds)) > 1)


@pytest.mark.parametrize("recordings", [[], [hum(900)]])
def test_some_noises_give_way_to_another(recordings, monkeypatch):
    pool = Corrupter._pool
    monkeypatch.setattr(
        Corrupter, "_pool", lambda self, rng, count, make: pool(self, rng, min(count, 1), make)
    )
    monkeypatch.setattr(Corrupter, "_room", lambda self, rng: np.ones(1))
    monkeypatch.setattr("robustfeat.pretrained.training.corruption.synthetic_room", lambda rng: 1)
    rng = np.random.default_rng(0)
    corrupter = corruption.LiveCorrupter(rng, recordings, [], hum)
    assert all(np.isfinite(x).all() and x.any() for kind in corrupter._noises for x in kind)

    pitches = iter(np.arange(300, 7000, 20))
    monkeypatch.setattr(Corrupter, "_noise", lambda self, rng, n, steady: hum(n, next(pitches)))
    noises = [corrupter._noise(rng, 4 * RATE, steady=False) for _ in range(60)]
    changed = [strongest_hz(x[:1600]) != strongest_hz(x[-1600:]) for x in noises]
    assert 0.1 < np.mean(changed) < 0.5
