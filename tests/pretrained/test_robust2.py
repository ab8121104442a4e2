"""The shipped network as a front end. Its accuracy is tested through the recipe."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
import soxr

import robustfeat
from robustfeat.errors import UserError
from robustfeat.frontend.networks import student_weights
from robustfeat.frontend.networks.student_weights import SHIPPED
from robustfeat.io.arrays import load_arrays, save_arrays
from speechlike import speechlike


@pytest.fixture(scope="module")
def frontend():
    return robustfeat.load("robust2")


@pytest.fixture(scope="module")
def utterance(mirror):
    path = next(iter(sorted((mirror / "an4/wav/an4_clstk/fash").glob("cen4-*"))))
    return soundfile.read(path, dtype="float32")[0]


def distance(feats, reference):
    """Relative to how much the reference varies."""
    return np.linalg.norm(feats - reference) / np.linalg.norm(reference - reference.mean(axis=0))


def test_the_weights_are_small():
    assert SHIPPED.stat().st_size <= 10_000_000


def test_it_needs_no_fit_and_no_pytorch():
    program = (
        "import sys, numpy, robustfeat;"
        "x = numpy.zeros(8000, 'int16');"
        "print(len(robustfeat.load('robust2')(x, 8000)), len(robustfeat.enhance(x, 8000)),"
        " 'torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "98 8000 False\n"


@pytest.mark.parametrize("gain", [0.1, 10])
@pytest.mark.parametrize(("eight_bits", "most"), [(False, 0.005), (True, 0.025)])
def test_gain_changes_nothing_but_rounding(frontend, monkeypatch, gain, eight_bits, most):
    if not eight_bits:
        fine = student_weights.load_network()
        monkeypatch.setattr(student_weights, "load_network", lambda *_, **__: fine)
    samples = speechlike(0, 16000)[0] / np.float32(1e6)
    assert distance(frontend(gain * samples, 16000), frontend(samples, 16000)) < most


@pytest.mark.parametrize("rate", [22050, 44100, 48000])
def test_higher_rates_give_the_same_features_on_kaldis_frames(frontend, utterance, rate):
    samples = soxr.resample(utterance, 16000, rate)
    feats, reference = frontend(samples, rate), frontend(utterance, 16000)
    assert len(feats) == len(robustfeat.load("mfcc")(samples, rate))
    assert distance(feats[:100], reference[:100]) < 0.15


@pytest.mark.parametrize("rate", [8000, 11025, 16000])
@pytest.mark.parametrize("seconds", [0.03, 0.3, 1])
def test_every_rate_and_length_gives_80_finite_dimensions(frontend, rate, seconds):
    speech = speechlike(0, rate)[0][: int(seconds * rate)]
    for samples in (speech, np.zeros_like(speech)):
        feats = frontend(samples, rate)
        assert feats.shape[1] == 80 and np.isfinite(feats).all()


def test_noise_moves_it_far_less_than_it_moves_cepstra(frontend, utterance):
    noise = np.random.default_rng(0).standard_normal(len(utterance), np.float32)
    noisy, cmvn = utterance + noise * utterance.std() / 3, robustfeat.load("cmvn")
    ours, theirs = (distance(f(noisy, 16000), f(utterance, 16000)) for f in (frontend, cmvn))
    assert ours < 0.7 * theirs


def test_a_long_file_takes_little_more_memory_than_its_features(frontend):
    def peak(seconds):
        samples = np.resize(speechlike(0)[0], 8000 * seconds)
        tracemalloc.start()
        frontend(samples, 8000)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    # A second has 32 kB of samples as floats, and the network's layers would hold over 1,000 kB.
    assert (peak(120) - peak(30)) / 90 < 200_000


def test_it_pickles_without_its_weights(frontend):
    samples, stored = speechlike(1)[0], pickle.dumps(frontend)
    assert len(stored) < 10_000
    np.testing.assert_array_equal(pickle.loads(stored)(samples, 8000), frontend(samples, 8000))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda arrays: arrays.update(format=np.array(2)), "Upgrade robustfeat"),
        (lambda arrays: arrays.pop("stem.weight"), "not the network's weights"),
        (lambda arrays: arrays.update({"up.weight": np.ones((16, 384))}), "not the network's"),
        (lambda arrays: arrays["up.bias"].fill(np.nan), "not the network's weights"),
        (None, "no such file of weights"),
    ],
)
def test_wrong_weights_are_named(tmp_path, change, message):
    weights, system = tmp_path / "student.npz", tmp_path / "mine.yaml"
    if change:
        change(arrays := load_arrays(SHIPPED))
        save_arrays(weights, arrays)
    system.write_text(f"mine: {{features: [{{student-network: {{weights: {weights}}}}}]}}\n")
    with pytest.raises(UserError, match=message):
        robustfeat.load(system)


@pytest.mark.parametrize("gain", [0.05, 0.02])
@pytest.mark.parametrize("quiet_first", [False, True])
def test_a_quiet_talker_has_their_own_features(frontend, utterance, gain, quiet_first):
    utterance = utterance[: len(utterance) // 160 * 160]
    alone, turns = frontend(utterance, 16000), [utterance, gain * utterance]
    feats = frontend(np.concatenate(turns[::-1] if quiet_first else turns), 16000)
    assert distance(feats[: len(alone)] if quiet_first else feats[-len(alone) :], alone) < 0.4
