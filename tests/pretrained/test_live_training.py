"""Training the causal network. These tests need the `train` extra."""

import numpy as np
import pytest

import robustfeat
from robustfeat.dsp.networks.live import graph, hearing, layout, stream, trunk
from robustfeat.dsp.networks.student_input import band_energies
from robustfeat.frontend.networks import live_weights, student_weights
from speechlike import speechlike, write_data_dir

torch = pytest.importorskip("torch", reason="needs PyTorch: pip install '.[train]'")

from robustfeat.pretrained.training import corruption, examples  # noqa: E402
from robustfeat.pretrained.training.live import export, mishaps  # noqa: E402
from robustfeat.pretrained.training.live.examples import LiveExamples  # noqa: E402
from robustfeat.pretrained.training.live.running_input import running_input  # noqa: E402


def test_the_graph_runs_the_network_that_pytorch_trained():
    takes = [speechlike(seed, 16000)[0] for seed in range(4)]
    samples = np.float32(np.concatenate([np.zeros(3000), *takes])[: 110 * 640 + 240])
    student, _ = export.restored(None)
    with torch.no_grad():
        output = student(
            *(torch.from_numpy(x)[None] for x in running_input(band_energies(samples)))
        )

    built = graph.Graph()
    network = trunk.Trunk(live_weights.load_weights(), hearing.hear(built.samples, 16000))
    both = network.hidden().beside(network.gains().reshape(-1, 128))
    session = stream.session_of(built.model("both", both, ["rows", 320], {}))
    state = np.zeros(session.get_inputs()[1].shape, np.float32)
    rows = session.run(None, {"samples": samples / 32768, "state": state})[0][layout.DELAY // 2 :]
    np.testing.assert_allclose(rows[:, :192], output.hidden[0], atol=0.005)
    np.testing.assert_allclose(rows[:, 192:].reshape(-1, 64), output.gains[0].sigmoid(), atol=0.002)


def test_starting_from_robust2_keeps_each_filters_sum_and_its_past():
    student, _ = export.restored(student_weights.SHIPPED)
    before = student_weights.load_network().weights["early.0.taps"]
    after = student.early[0].taps.detach().numpy()
    np.testing.assert_array_equal(after[2:6], before[:4])
    np.testing.assert_allclose(after.sum(axis=0), before.sum(axis=0), atol=1e-5)


@pytest.mark.parametrize("codec", mishaps._CODECS)
def test_a_codec_keeps_the_length_and_timing(codec):
    samples = np.float32(speechlike(0, 16000)[0][:12001])
    coded, plain = mishaps._by_telephone(samples, codec), mishaps._by_telephone(samples, "FLOAT")
    assert len(coded) == len(samples) and 0 < np.std(coded - plain) < 0.6 * np.std(plain)


def test_training_goes_on_from_the_shipped_weights(cli, tmp_path, monkeypatch):
    def quick_corrupter(*sounds):
        def corrupt(rng, speech, active):
            return corruption.Corrupted(speech + rng.standard_normal(len(speech), "f"), speech)

        return corrupt

    monkeypatch.setattr(LiveExamples, "corrupter", staticmethod(quick_corrupter))
    monkeypatch.setattr(examples, "BATCH_FRAMES", 960)
    monkeypatch.setattr(export, "_BATCHES", 2)
    audio = write_data_dir(tmp_path / "data", 10, 16000)
    choices = ["--network", "robust3", "--teacher-share", 0, "--adapt", "--steps", 1]
    result = cli("train", *choices, "--speech", tmp_path / "data", tmp_path)
    assert result.code == 0 and "step 1 of 1" in result.err
    weights, system = tmp_path / "robust3.npz", tmp_path / "mine.yaml"
    before, after = (live_weights.load_weights(each)["stem.weight"] for each in (None, weights))
    assert 0 < np.std(after - before) < 0.01 * np.std(before)
    system.write_text(f"mine: {{features: [{{live-network: {{weights: {weights}}}}}]}}\n")
    assert robustfeat.load(system)(audio["s0-u0"], 16000).std() > 0.5
