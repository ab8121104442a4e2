"""Fits that run beside the other work, and the files that a system's steps read."""

import subprocess
from types import SimpleNamespace

import numpy as np

from robustfeat.frontend import encoders, student_weights
from robustfeat.frontend.catalogue import Catalogue
from robustfeat.io.audio import Audio, write_wav
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.lock import locked
from robustfeat.recipe.code import code_of_steps
from robustfeat.recipe.steps.fit import fit

STEPS = '''
import time
from pathlib import Path

import numpy as np

from robustfeat.frontend.step import Step


class Waiting(Step):
    """Its fit ends only once `file` is there."""

    file: str

    def fit(self, examples):
        for _ in range(6000):
            if Path(self.file).exists():
                return {"zero": np.zeros(1)}
            time.sleep(0.1)
        raise ValueError("it never came")

    def apply(self, x, context):
        return x


class Scaled(Step):
    file: str

    def data_files(self):
        return [Path(self.file)]

    def apply(self, x, context):
        return x * float(Path(self.file).read_text())
'''


def define(recipe, name, step, file):
    (recipe.folder / "own_steps.py").write_text(STEPS)
    steps = f'[power-spectrum, mel, log, dct, {{"own_steps.py:{step}": {{file: {file}}}}}]'
    (recipe.folder / f"{name}.yaml").write_text(f"{name}: {{features: {steps}}}")


def test_a_fit_runs_beside_the_other_systems_features(finished):
    define(finished, "waits", "Waiting", "exp/side/cmvn/feats/dev/.stamp")
    options = ["--systems=waits.yaml,cmvn", "--nj=2", "--exp-dir=exp/side", "--dev-only"]
    finished.run(*options, script="local/03_features.sh")
    mine, plain = (finished.folder / f"exp/side/{name}/feats/dev" for name in ("waits", "cmvn"))
    assert (mine / "feats.ark").read_bytes() == (plain / "feats.ark").read_bytes()


def test_a_fit_in_the_background_stops_with_its_stage(finished):
    define(finished, "stuck", "Waiting", "never")
    options = ["--systems=stuck.yaml,cmvn", "--nj=2", "--exp-dir=exp/stuck", "--dev-only"]
    command = finished.command(*options, script="local/03_features.sh")
    with subprocess.Popen(
        command, cwd=finished.folder, env=finished.env, stderr=subprocess.PIPE
    ) as stage:
        assert any(b"Stage 3: stuck" in line for line in stage.stderr)
        stage.terminate()
    with locked(finished.folder / "exp/stuck/shared/locks/stuck"):  # so the fit has ended
        log = (finished.folder / "exp/stuck/log/side/fit.1.log").read_text()
    assert "it never came" not in log


def test_new_weights_redo_only_the_system_that_reads_them(finished):
    def run(weight):
        (finished.folder / "weight.txt").write_text(weight)
        options = ["--systems=scaled.yaml,cmvn", "--exp-dir=exp/weights", "--dev-only"]
        return finished.run(*options, script="local/03_features.sh").stderr

    define(finished, "scaled", "Scaled", "weight.txt")
    assert "features: made 4, reused 0" in run("2")
    assert "made" not in run("2")  # written again, with the same content
    assert "features: made 2, reused 2" in run("3")


def test_the_shipped_weights_count_for_robust2_alone(monkeypatch, tmp_path):
    def digests():
        return [code_of_steps(s.features) for s in Catalogue().select(["robust2", "cmvn"])]

    before = digests()
    (tmp_path / "other.npz").write_bytes(student_weights.SHIPPED.read_bytes() + b" ")
    monkeypatch.setattr(student_weights, "SHIPPED", tmp_path / "other.npz")
    assert [a == b for a, b in zip(before, digests(), strict=True)] == [False, True]


def test_a_fit_runs_the_encoder_once_for_each_utterance(monkeypatch, tmp_path):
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
    systems = ["whisper-tiny", str(tmp_path / "s.yaml")]
    for task in fit(systems, None, "", False, tmp_path / "train", tmp_path / "exp").tasks:
        task.run()
    assert [length for length in lengths if length >= 16000] == [16000, 17000, 18000]
    assert (tmp_path / "exp/scaled/state/state.yaml").exists()
