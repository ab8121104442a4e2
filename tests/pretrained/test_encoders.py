"""The step `speech-encoder`. Most tests need the `whisper` extra and the models."""

import sys
from pathlib import Path

import numpy as np
import pytest

import robustfeat
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.networks import encoders
from robustfeat.frontend.steps.peer_denoisers import PeerDenoiser
from robustfeat.frontend.steps.pretrained import SpeechEncoder
from speechlike import speechlike

WHISPER, WAV2VEC = "openai/whisper-tiny", "facebook/wav2vec2-base-960h"


def frontend_of(folder, model, layers):
    path = folder / "mine.yaml"
    path.write_text(
        f"mine: {{features: [{{speech-encoder: {{model: {model}, layers: {layers}}}}}]}}"
    )
    return robustfeat.load(path)


def test_a_missing_package_gets_one_message(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(UserError, match=r"needs the package torch.\n.*'\.\[whisper\]'"):
        frontend_of(tmp_path, "some/model", [1])


def test_an_old_transformers_is_named(monkeypatch):
    monkeypatch.setattr(pytest.importorskip("transformers"), "__version__", "4.57.6")
    with pytest.raises(UserError, match="transformers, version 5 or later"):
        encoders.load_encoder("some/model")


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """Stands in for the hub: it puts the files that are asked for into an empty cache."""
    client = pytest.importorskip("huggingface_hub")
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    asked = []

    def snapshot_download(repo_id, revision, allow_patterns):
        asked.append((repo_id, revision))
        folder = tmp_path / f"models--{repo_id.replace('/', '--')}" / "snapshots" / revision
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("config.json", "preprocessor_config.json", "pytorch_model.bin", "other.h5"):
            if any(map(Path(name).match, allow_patterns)):
                (folder / name).touch()
        return str(folder)

    monkeypatch.setattr(client, "snapshot_download", snapshot_download)
    return asked


def test_models_are_fetched_once_at_their_pinned_commits(hub):
    systems = Catalogue().select(["cmvn", "whisper"])
    encoders.fetch_encoders(systems)
    assert set(hub) == set(encoders.REVISIONS.items())
    hub.clear()
    encoders.fetch_encoders(systems)
    assert hub == []


def test_a_download_that_was_cut_off_is_finished(hub):
    name = f"some/model@{'c' * 40}"
    (encoders.model_folder(name) / "pytorch_model.bin").unlink()
    files = {file.name for file in encoders.model_folder(name).iterdir()}
    assert files == {"config.json", "preprocessor_config.json", "pytorch_model.bin"}


def test_the_files_of_outside_networks_count_towards_reuse(tmp_path, monkeypatch):
    (tmp_path / "model.safetensors").touch()
    assert SpeechEncoder(model=str(tmp_path)).data_files() == [tmp_path / "model.safetensors"]
    monkeypatch.setenv("ROBUSTFEAT_GTCRN", str(tmp_path))
    assert tmp_path / "gtcrn.py" in PeerDenoiser(which="gtcrn").data_files()


def test_our_pass_through_whisper_equals_its_own(encoder):
    whisper = encoder(WHISPER)
    import torch

    log_mel = torch.randn(1, 80, 3000, generator=torch.Generator().manual_seed(0))
    with torch.inference_mode():
        ours = whisper._model.layer_norm(whisper._whisper_layers(log_mel, 4)[-1])
        torch.testing.assert_close(ours, whisper._model(log_mel).last_hidden_state)


@pytest.mark.parametrize(("model", "width"), [(WHISPER, 384), (WAV2VEC, 768)])
def test_states_are_on_kaldis_frames_whatever_the_gain(encoder, tmp_path, model, width):
    encoder(model)
    frontend, samples = frontend_of(tmp_path, model, [1, 2]), speechlike(0)[0] / 32768
    feats = frontend(samples, 8000)
    assert feats.shape == (118, 2 * width)
    np.testing.assert_allclose(frontend(samples / 8, 8000), feats, atol=0.02)
    onset = np.linalg.norm(feats[12:35] - feats[10:33], axis=1).argmax() + 11
    assert abs(onset - 23) <= 3  # the first vowel starts 0.24 s in


def test_audio_past_thirty_seconds_and_a_model_in_a_folder(encoder, tmp_path):
    encoder(WHISPER)
    (tmp_path / "model").symlink_to(encoders.model_folder(WHISPER))
    feats = frontend_of(tmp_path, tmp_path / "model", [2])(np.tile(speechlike(0)[0], 30), 8000)
    assert len(feats) == 3598
    first, last = feats[120:240], feats[-238:-118]
    assert np.corrcoef(first.ravel(), last.ravel())[0, 1] > 0.6


def test_a_wrong_layer_or_folder_is_named(encoder, tmp_path):
    encoder(WHISPER)
    with pytest.raises(UserError, match="has layers 1 to 4, not 5"):
        frontend_of(tmp_path, WHISPER, [5])
    with pytest.raises(UserError, match="cannot load the encoder"):
        encoders.load_encoder(str(tmp_path))
