"""What must hold for every system in conf/systems, so new ones are covered as they are added."""

import pickle

import numpy as np
import pytest

import robustfeat
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.lists.batch import sharing
from robustfeat.frontend.lists.fitting import fit
from robustfeat.frontend.step import Utterance
from robustfeat.io.audio import Audio
from speechlike import labels_of, speechlike

SYSTEMS = {system.name: system for system in Catalogue().select(["all"])}


AS_IN_KALDI = ("kaldi-mfcc", *Catalogue().families["kaldi"])
_STATES = {}


def fitted(system, rate):
    if (key := (system.name, rate)) not in _STATES:
        _STATES[key] = fit_anew(system, rate)
    return _STATES[key]


def fit_anew(system, rate):
    speech = {f"u{n}": speechlike(n, rate) for n in range(10)}
    audio = [(utt, Audio(x.astype(np.float32), rate)) for utt, (x, _) in speech.items()]
    labels = {utt: labels_of(part, rate) for utt, (_, part) in speech.items()}
    return fit(system, lambda: audio, labels)


def awkward_audio(rate):
    speech = speechlike(99, rate)[0]
    yield "speech", speech
    yield "digital silence", np.zeros(rate // 2, np.int16)
    yield "a constant", np.full(rate // 2, 32767, np.int16)
    yield "clipping", np.clip(speech * 200.0, -32768, 32767).astype(np.int16)
    yield "silence, then speech", np.concatenate([np.zeros(rate // 2, np.int16), speech])
    yield "one click", np.eye(1, rate // 2, 1000, np.int16)[0]
    for frames in (0, 1, 2, 5):
        yield f"{frames} frames", speech[rate // 4 :][: rate * (15 + 10 * frames) // 1000]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize("name", SYSTEMS)
def test_finite_repeatable_and_framed_as_in_kaldi(name, rate, tmp_path):
    state = fitted(SYSTEMS[name], rate)
    state.save(tmp_path)
    frontend, unsaved = robustfeat.load(name, state=tmp_path), Frontend(SYSTEMS[name], state)
    frontend = pickle.loads(pickle.dumps(frontend))  # as a data loader's worker gets it
    dimensions = set()
    for what, samples in awkward_audio(rate):
        feats = frontend(samples, rate)
        frames = max(0, 1 + (len(samples) - rate // 40) // (rate // 100))
        assert (len(feats), feats.dtype) == (frames, np.float32), what
        assert np.isfinite(feats).all(), what
        np.testing.assert_array_equal(feats, unsaved(samples, rate), err_msg=what)
        dimensions.add(feats.shape[1])
        if frames and frontend.system.weights:
            weights = frontend.weights(Utterance(samples.astype(np.float32), rate))
            assert len(weights) == frames and np.isfinite(weights).all(), what
    assert len(dimensions) == 1


def test_sharing_steps_between_systems_changes_nothing():
    alone = [Frontend(system, fitted(system, 8000)) for system in SYSTEMS.values()]
    samples = speechlike(50)[0].astype(np.float32)
    shared = Utterance(samples.copy(), 8000)
    together = sharing(alone)
    assert any(frontend.shared for frontend in together)
    for one, other in zip(alone, together, strict=True):
        expected = one.compute(Utterance(samples.copy(), 8000))
        np.testing.assert_array_equal(other.compute(shared), expected, err_msg=one.system.name)


@pytest.mark.parametrize("name", SYSTEMS)
def test_digital_silence_changes_no_other_frame(name):
    frontend = Frontend(SYSTEMS[name], fitted(SYSTEMS[name], 8000))
    speech, zeros = speechlike(99)[0], np.zeros(4000, np.int16)
    padded = np.concatenate([zeros, speech[:1000], zeros[:80], speech[1000:], zeros])
    plain, feats = frontend(speech, 8000), frontend(padded, 8000)
    if name.endswith("-online") or name == "robust3":  # their own tests have what they make of it
        assert frontend.heard(Utterance(padded.astype(np.float32), 8000))[1] is None
        return
    if name in AS_IN_KALDI:
        assert feats[:40, 0].max() < plain[:, 0].min() - 1  # its level is that of the zeros
        return
    np.testing.assert_array_equal(np.delete(feats[50:-50], 12, axis=0), plain)
    reach = 3 * np.ptp(plain, axis=0) + 1e-4
    assert (np.abs(feats - plain.mean(axis=0)) <= reach).all()


def test_digital_silence_teaches_a_fit_nothing():
    speech = {f"u{n}": speechlike(n)[0].astype(np.float32) for n in range(4)}
    plain, padded = ([(u, Audio(np.pad(x, n), 8000)) for u, x in speech.items()] for n in (0, 800))
    plain, padded = fit(SYSTEMS["pca2"], plain.copy), fit(SYSTEMS["pca2"], padded.copy)
    np.testing.assert_equal(padded.arrays, plain.arrays)
