"""The files that a system's steps read, and what a fit shares."""

from types import SimpleNamespace

import numpy as np

from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.networks import encoders, student_weights
from robustfeat.io.audio import Audio, write_wav
from robustfeat.io.datadir import DataDir
from robustfeat.recipe.code import code_of_steps


def test_the_shipped_weights_count_for_robust2_alone(monkeypatch, tmp_path):
    def digests():
        return [code_of_steps(s.features) for s in Catalogue().select(["robust2", "cmvn"])]

    before = digests()
    (tmp_path / "other.npz").write_bytes(student_weights.SHIPPED.read_bytes() + b" ")
    monkeypatch.setattr(student_weights, "SHIPPED", tmp_path / "other.npz")
    assert [a == b for a, b in zip(before, digests(), strict=True)] == [False, True]


def test_a_fit_runs_the_encoder_once_for_each_utterance(monkeypatch, tmp_path, cli):
    """Also for two systems that share the encoder and its projection."""
    rng, lengths = np.random.default_rng(0), []

    def states(samples, layers):
        lengths.append(len(samples))
        return rng.standard_normal((len(samples) // 320 + 1, 48), np.float32)

    encoder = SimpleNamespace(states=states, hop=320, first_centre=0.0)
    monkeypatch.setattr(encoders, "load_encoder", lambda name: encoder)
    wav = {f"u{length}": str(tmp_path / f"{length}.wav") for length in (16000, 17000, 18000)}
    for utt, file in wav.items():
        write_wav(file, Audio(100 * rng.standard_normal(int(utt[1:])), 16000))
    DataDir(wav, None, dict.fromkeys(wav, "u")).write(tmp_path / "train")
    (tmp_path / "s.yaml").write_text("scaled: {extends: whisper-tiny, cmvn: {variance: true}}")
    monkeypatch.setattr("robustfeat.recipe.steps.fit.fetch_encoders", list)
    options = [f"--systems=whisper-tiny,{tmp_path}/s.yaml", f"--queue={tmp_path}/gone"]  # no jobs
    assert cli("step", "fit", *options, tmp_path / "train", tmp_path / "exp").code == 0
    assert [length for length in lengths if length >= 16000] == [16000, 17000, 18000]
    assert (tmp_path / "exp/scaled/state/state.yaml").exists()
