"""`rcmvn2` is `cmvn` but for the weight that each frame has in the statistics."""

import kaldiio
import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.frontend.step import Utterance
from speechlike import speechlike, write_data_dir


def in_noise(samples, deviation):
    noise = np.random.default_rng(0).normal(0, deviation, len(samples))
    return np.clip(samples + noise, -32768, 32767).astype(np.int16)


@pytest.fixture
def noisy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    audio = {utt: in_noise(x, x.std() / 2) for utt, x in write_data_dir(tmp_path / "data").items()}
    for utt, samples in audio.items():
        soundfile.write(f"data/{utt}.wav", samples, 8000)
    return audio


def test_its_written_weights_give_its_features_from_the_statics_of_cmvn(cli, noisy):
    assert cli("reliability", "--frames=loudest", "scp:data/wav.scp", "ark:w.ark").code == 0
    for utt, weights in kaldiio.load_ark("w.ark"):
        assert (weights > 0).mean() == pytest.approx(0.6, abs=0.01) and weights.max() > 1.5
        statics = robustfeat.load("cmvn")(noisy[utt], 8000, until="features")
        centred = statics - np.average(statics, axis=0, weights=weights)
        expected = centred / np.sqrt(np.average(centred**2, axis=0, weights=weights))
        feats = robustfeat.load("rcmvn2")(noisy[utt], 8000, until="cmvn")
        np.testing.assert_allclose(feats, expected, atol=1e-3)


def test_make_feats_sums_the_weighted_statistics_of_each_speaker(cli, noisy):
    assert cli("make-feats", "--system=rcmvn2", "--until=features", "--nj=1", "data").code == 0
    assert cli("reliability", "--frames=loudest", "scp:data/wav.scp", "ark:w.ark").code == 0
    weights, feats = dict(kaldiio.load_ark("w.ark")), kaldiio.load_scp("data/feats.scp")
    statistics = kaldiio.load_scp("data/cmvn.scp")
    assert set(statistics) == {"s0", "s1"}
    for speaker, stats in statistics.items():
        own = [utt for utt in noisy if utt.startswith(speaker)]
        w, x = (np.concatenate([table[utt] for utt in own]) for table in (weights, feats))
        np.testing.assert_allclose(stats, [[*(w @ x), w.sum()], [*(w @ x**2), 0]], 1e-3, 1e-2)


def test_the_recordings_gain_changes_nothing():
    samples = in_noise(speechlike(1)[0], 300) / 32768
    frontend = robustfeat.load("rcmvn2")
    np.testing.assert_allclose(frontend(samples / 8, 8000), frontend(samples, 8000), atol=2e-3)


def test_the_decoder_trusts_the_frames_that_rise_above_the_noise():
    speech = np.repeat([0, 3000, 0], 4000) * np.sin(np.arange(12000) / 3)
    utterance = Utterance(in_noise(speech, 300).astype(np.float32), 8000)
    weights = robustfeat.load("rcmvn2-wvd").weights(utterance)
    assert weights.shape == (148, 3) and weights.mean() == pytest.approx(1)
    assert weights[60:90].min() > 1.3 * weights[:40].max()
