"""The training audio of examples/chain."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import correlate

from robustfeat.io.audio import FULL_SCALE, Audio
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_table
from robustfeat.recipe.chain import augment
from speechlike import write_data_dir


class Plain(augment.Surroundings):
    """One noise and one room, since making the real ones takes a quarter of a minute."""

    def __init__(self):
        rng = np.random.default_rng(0)
        self._steady = [rng.standard_normal(16000).astype(np.float32)]
        self._noises, self._shares = [self._steady], [1]
        self._measured_rooms = []
        self._synthetic_rooms = [np.float32([1, *[0] * 799, 0.3, *[0] * 200])]


@pytest.fixture
def audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(augment, "_surroundings", lambda data, mirror: Plain())
    return write_data_dir(tmp_path / "data")


def samples_in(folder):
    return {utt: each.samples for utt, each in DataDir.read(folder).audio()}


def test_each_utterance_comes_at_three_speeds(cli, audio):
    assert cli("chain-audio", "data", "speeds").code == 0
    copies, origins = samples_in("speeds"), read_table(Path("speeds/utt2uniq"))
    assert len(copies) == 3 * len(audio)
    for utt, samples in audio.items():
        np.testing.assert_allclose(copies[f"sp1.0-{utt}"], samples, atol=1)
        for speed in (0.9, 1.1):
            assert len(copies[f"sp{speed}-{utt}"]) == pytest.approx(len(samples) / speed, abs=1)
            assert origins[f"sp{speed}-{utt}"] == utt
    assert cli("validate", "speeds").code == 0
    assert "speeds exists" in cli("chain-audio", "data", "speeds").err


def test_noisy_copies_keep_the_timing_and_are_the_same_each_time(cli, audio):
    for name in ("first", "second"):
        assert cli("chain-audio", "--copies=5", "data", name).code == 0
    first, second = samples_in("first"), samples_in("second")
    assert len(first) == 5 * len(audio)
    unchanged = 0
    for name, copy in first.items():
        clean = audio[name.partition("-")[2]]
        np.testing.assert_array_equal(copy, second[name])
        assert len(copy) == len(clean) == 1 + correlate(copy, np.float32(clean)).argmax()
        unchanged += np.allclose(copy, clean, atol=1)
    assert 0 < unchanged < len(first) / 2


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_loud_speech_is_not_clipped_and_silence_stays_silent(rate):
    loud = np.float32(32000 * np.sin(np.arange(rate) / 10))
    for seed in range(8):
        rng = np.random.default_rng(seed)
        heard = Plain().around(rng, Audio(loud, rate)).samples
        assert len(heard) == rate and np.abs(heard).max() < FULL_SCALE
        assert not Plain().around(rng, Audio(0 * loud, rate)).samples.any()
