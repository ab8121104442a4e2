"""The enhancer's output, in `robustfeat plot` and in the report."""

import io

import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.recipe.report import _as_wav, _before_and_after
from robustfeat.scoring.report import utterance_plot as plot


@pytest.fixture
def noisy(tmp_path):
    samples = np.random.default_rng(0).normal(0, 1000, 8000).astype(np.int16)
    soundfile.write(tmp_path / "noisy.wav", samples, 8000)
    return tmp_path / "noisy.wav"


@pytest.mark.parametrize("options", [[], ["--system=cmvn", "--denoise"]])
def test_before_and_after_share_a_scale(cli, noisy, options, monkeypatch):
    figures = []
    monkeypatch.setattr(plot, "render", lambda figure, kind: figures.append(figure) or b"")
    assert cli("plot", *options, noisy, noisy.with_suffix(".png")).code == 0
    before, after = figures[0].axes[:2]
    assert before.get_title().startswith("Before") and after.get_title().startswith("After")
    assert before.images[0].get_clim() == after.images[0].get_clim()
    assert after.images[0].get_array().mean() < before.images[0].get_array().mean() - 3


def test_options_that_mean_nothing_are_refused(cli, noisy):
    image = noisy.with_suffix(".png")
    assert "--system" in cli("plot", "--state", noisy.parent, noisy, image).err
    assert "--denoise" in cli("plot", "--system=cmvn", "--strength=0.5", noisy, image).err
    assert not image.exists()


def test_the_report_gets_the_test_audio_and_what_enhance_makes_of_it(noisy):
    (noisy.parent / "wav.scp").write_text(f"a cat {noisy} |\n")
    (noisy.parent / "utt2spk").write_text("a a\n")
    data = DataDir.read(noisy.parent)
    recordings = _before_and_after(data, None, AudioOptions())
    before, after = (soundfile.read(io.BytesIO(_as_wav(a)), dtype="int16") for a in recordings)
    np.testing.assert_array_equal(before[0], soundfile.read(noisy, dtype="int16")[0])
    np.testing.assert_array_equal(after[0], robustfeat.enhance(*before))
    assert _before_and_after(data, None, AudioOptions(allow_pipes=False)) == []
