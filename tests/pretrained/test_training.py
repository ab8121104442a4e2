"""The training code. These tests need the `train` extra, and the last also needs the teacher."""

import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.dsp.networks.student_input import BANDS, band_energies, network_input
from robustfeat.frontend.networks.student_weights import load_network
from speechlike import speechlike, write_data_dir

torch = pytest.importorskip("torch", reason="needs PyTorch: pip install '.[train]'")

from robustfeat.pretrained.training import export, loop, muon  # noqa: E402
from robustfeat.pretrained.training.examples import Example  # noqa: E402


def energies_of(seed):
    return band_energies(speechlike(seed, 16000)[0].astype(np.float32))[:116]


def test_numpy_runs_the_network_that_pytorch_trained():
    network, energies = load_network(), energies_of(0)
    student, _ = export.restored(network.weights)
    with torch.no_grad():
        output = student(*(torch.from_numpy(x)[None] for x in network_input(energies)))
    np.testing.assert_allclose(network.hidden_states(energies), output.hidden[0], atol=0.02)
    np.testing.assert_allclose(network.gains(energies), output.gains[0].sigmoid(), atol=0.005)


def test_muon_keeps_the_singular_vectors_and_levels_the_values():
    matrix = np.random.default_rng(0).standard_normal((40, 12), np.float32) * np.arange(4, 16)
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    core = left.T @ muon.orthogonalised(matrix) @ right.T
    np.testing.assert_allclose(core, np.eye(12), atol=0.35)


class FixedExamples:
    def __init__(self, fails_at=None):
        self.fails_at = fails_at

    def batch(self, step):
        if step == self.fails_at:
            raise KeyboardInterrupt
        energies, targets = energies_of(step), np.full((58, 96), step, np.float32)
        assert energies.shape[1] == BANDS
        return Example(*(x[None] for x in (*network_input(energies), targets, energies, energies)))


def test_a_resumed_training_ends_as_an_unbroken_one(tmp_path, monkeypatch):
    def trained(examples, checkpoint):
        student, projection = export.restored(load_network().weights)
        loop.train(student, examples, projection, 3, tmp_path / checkpoint)
        return student.stem.weight

    monkeypatch.setattr(loop, "_STEPS_BETWEEN_CHECKPOINTS", 2)
    with pytest.raises(KeyboardInterrupt):
        trained(FixedExamples(fails_at=3), "broken")
    resumed = trained(FixedExamples(fails_at=1), "broken")
    assert torch.equal(resumed, trained(FixedExamples(), "unbroken"))
    assert not np.array_equal(resumed.detach().T, load_network().weights["stem.weight"])


def test_adapted_weights_serve_as_a_system_and_an_enhancer(cli, tmp_path, encoder, monkeypatch):
    encoder("openai/whisper-tiny")
    monkeypatch.setattr(export, "_CARRYING_PIECES", 20)
    audio = write_data_dir(tmp_path / "data", 10, 16000)
    soundfile.write(tmp_path / "hum.wav", 0.1 * np.sin(np.arange(16000) / 9), 8000)
    soundfile.write(tmp_path / "room.wav", 0.5 * np.exp(-np.arange(2000) / 200), 48000)
    own = ["--speech", tmp_path / "data", "--noise", tmp_path / "hum.wav"]
    result = cli("train", "--adapt", "--steps", 2, *own, "--room", tmp_path / "room.wav", tmp_path)
    assert result.code == 0 and "step 2 of 2" in result.err
    weights, system = tmp_path / "student.npz", tmp_path / "mine.yaml"
    system.write_text(f"mine: {{features: [{{student-network: {{weights: {weights}}}}}]}}\n")
    shipped = tmp_path / "shipped.yaml"
    shipped.write_text("shipped: {features: [student-network]}\n")
    before, after = (robustfeat.load(each)(audio["s0-u0"], 16000) for each in (shipped, system))
    assert 0 < np.std(after - before) < 0.3 * np.std(before)
    wav = tmp_path / "data" / "s0-u0.wav"
    assert cli("enhance", "--weights", weights, wav, tmp_path / "out.wav").code == 0


def test_a_long_training_repeats_the_schedule_of_a_short_one():
    short = [loop.rate_share(step, 4000) for step in range(1, 4001)]
    assert [loop.rate_share(step, 8000) for step in range(1, 8001)] == 2 * short
    assert short[0] < 0.02 and short[1000] == 1 and 0 < short[-1] < 0.001
