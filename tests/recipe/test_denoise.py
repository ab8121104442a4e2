"""Enhanced sets, decoded by the models that were trained on plain speech."""

import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.errors import UserError
from robustfeat.io.datadir import DataDir
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.options import Options


def test_the_trained_model_decodes_enhanced_sets(finished, cli, tmp_path):
    model = finished.exp / "cmvn/model/final.mdl"
    written, plain = model.stat().st_mtime_ns, finished.results()
    run = finished.run("--denoise", "--systems=cmvn", "--stage=3")
    assert "train: reused all 1" in run.stderr and model.stat().st_mtime_ns == written
    folder = finished.folder / "exp/tiny_denoise"
    assert (folder / "cmvn/final.mdl").samefile(model) and finished.results() == plain

    results = finished.results("exp/tiny_denoise")
    assert results["denoise"] and not plain["denoise"] and "DENOISED" in run.stdout
    assert results["systems"]["cmvn"]["cells"] != plain["systems"]["cmvn"]["cells"]
    assert "before denoising" in (folder / "report.html").read_text()
    before, after = (
        DataDir.read(finished.folder / "data/tiny" / place / "test_B_pink_10")
        for place in (".", "denoised")
    )
    utt = before.utterances[-1]
    noisy, rate = soundfile.read(before.wav[utt], dtype="int16")
    enhanced, _ = soundfile.read(after.wav[utt], dtype="int16")
    np.testing.assert_array_equal(enhanced, robustfeat.enhance(noisy, rate))
    assert after.text == before.text

    cli("export", folder / "cmvn", tmp_path / "model")
    heard = cli("transcribe", tmp_path / "model", before.path).out
    assert heard == (folder / "cmvn/decode/test_B_pink_10/hyp.txt").read_text()


@pytest.mark.parametrize(
    ("options", "results", "models"),
    [
        ({}, "exp/synth_denoise", "exp/synth"),
        ({"strength": 0.0, "backend": "tri"}, "exp/synth_tri_denoise0", "exp/synth_tri"),
        ({"exp_dir": "mine_denoise0.5"}, "mine_denoise0.5", "mine"),
        ({"exp_dir": "mine"}, "mine", "mine/shared/plain"),
    ],
)
def test_where_the_models_come_from(options, results, models):
    exp = Experiment(Options(corpus="synth", systems=["cmvn"], denoise=True, **options))
    assert exp.root.match(results) and exp.plain.root.match(models)


def test_plain_and_enhanced_results_never_share_a_folder(tmp_path):
    options = {"corpus": "synth", "systems": ["cmvn"], "exp_dir": str(tmp_path / "e")}
    Experiment(Options(**options)).check_root(claim=True)
    with pytest.raises(UserError, match=r"without --denoise.\n.*e_denoise"):
        Experiment(Options(**options, denoise=True)).check_root(claim=True)
    assert [path.name for path in (tmp_path / "e").iterdir()] == ["experiment.json"]


def test_no_data_directory_is_replaced_by_a_copy(tmp_path, cli):
    for parent in ("a", "b"):
        DataDir({"u": "u.wav"}, None, {"u": "s"}).write(tmp_path / parent / "test")
    for out, message in (("a", "replaced by its copy"), ("b", "files that no step wrote")):
        assert message in cli("step", "denoise", tmp_path / "a/test", tmp_path / out).err
