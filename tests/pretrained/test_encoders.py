"""The step `speech-encoder`. All but the first test need the `whisper` extra and the models."""

import sys

import numpy as np
import pytest

import robustfeat
from robustfeat.errors import UserError
from robustfeat.frontend import encoders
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
    import transformers

    for kind in (transformers.AutoModel, transformers.AutoFeatureExtractor):
        kind.from_pretrained(WHISPER).save_pretrained(tmp_path / "model")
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
