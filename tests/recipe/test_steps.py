"""The stages as a Kaldi user treats them: pasted, edited, and used on other data."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile
import soxr

from robustfeat import load
from robustfeat.cli.recipe.step import STEPS
from robustfeat.io.datadir import DataDir
from robustfeat.io.text.textfile import read_transcripts

ROOT = Path(__file__).parents[2]


def files_of(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.suffix not in ("", ".scp")}


@pytest.mark.parametrize("script", sorted(ROOT.glob("steps/**/*.sh")), ids=lambda path: path.name)
def test_each_step_explains_itself(script, cli):
    text, name = script.read_text(), str(script.relative_to(ROOT / "steps"))
    if call := re.search(r"^exec robustfeat step (\S+) \"\$@\"", text, re.M):
        assert STEPS[call[1]][0] == name
        assert f"Usage: steps/{name} [options] <" in cli("step", call[1], "--help").out
    elif text.startswith("#!"):
        shown = subprocess.check_output([script, "--help"], text=True)
        assert f"Usage: steps/{name} [options] <" in shown


def test_options_take_kaldis_spellings(step):
    said = step(
        "fit --no_pipes --systems mfcc --systems=cmn --force false --subdir a --subdir b tiny/dev e"
    )
    assert "'b' replaces 'a'" in said
    assert sorted(state.parent.name for state in Path("e/b").glob("*/state")) == ["cmn", "mfcc"]
    assert "Did you mean '--systems'?" in step("fit --sytems cmn tiny/dev e", 1)
    assert "--penalty cannot be 'x'" in step("decode --penalty x e/b/cmn tiny/dev", 1)
    assert "expected 2 arguments, but got 1" in step("fit --systems cmn tiny/dev", 1)


def test_each_logged_command_makes_its_output_again(finished):
    outputs = {
        "corrupt": "data/tiny/test_B_pink_10/wav.scp",
        "fit": "exp/tiny/cmvn/state/state.yaml",
        "features": "exp/tiny/cmvn/feats/dev/feats.ark",
        "cmvn": "exp/tiny/cmvn/cmvn/dev/cmvn.ark",
        "train": "exp/tiny/cmvn/model/final.mdl",
        "tune": "exp/tiny/cmvn/decode/dev/tuning.json",
        "decode": "exp/tiny/cmvn/decode/test_clean/hyp.txt",
        "score": "exp/tiny/cmvn/errors/result.json",
    }
    logs = {log.name: log.read_text() for log in finished.exp.rglob("*.log")}
    assert logs.keys() == {f"{step}.1.log" for step in outputs}
    for step, name in outputs.items():
        file, line = finished.folder / name, logs[f"{step}.1.log"].partition("\n")[0]
        before = file.read_bytes()
        file.unlink()
        assert line.startswith("# robustfeat ") and " data/tiny/" in line
        assert "made 1," in finished.shell(line.removeprefix("# ")).stderr
        assert file.read_bytes() == before


def test_the_logged_pipe_gives_what_the_model_was_trained_on(finished):
    log = (finished.exp / "log/train.1.log").read_text()
    pipe = re.search(r"Training on: (.*/cmvn .* \|)", log)[1]
    finished.shell(f"{pipe} cat >trained_on.ark")
    feats = dict(kaldiio.load_ark(str(finished.folder / "trained_on.ark")))
    assert feats.keys() == read_transcripts(finished.folder / "data/tiny/train/text").keys()
    scale = np.diag(kaldiio.load_mat(str(finished.exp / "cmvn/model/scale.mat")))
    np.testing.assert_allclose(np.vstack(list(feats.values())).std(axis=0) * scale, 1, rtol=1e-3)


def test_the_steps_work_on_a_users_own_directories(finished, step, tmp_path):
    """One long 16 kHz recording behind a pipe, cut by `segments`, and called from elsewhere."""
    source = DataDir.read(finished.folder / "data/tiny/test_clean")
    clips = {utt: soundfile.read(source.wav[utt])[0] for utt in source.utterances}
    soundfile.write(
        tmp_path / "all.wav", soxr.resample(np.hstack([*clips.values()]), 8e3, 16e3), 16000
    )
    edges = np.cumsum([0, *map(len, clips.values())]) / 8000
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/wav.scp").write_text("all cat all.wav |\n")
    segments = (f"{utt} all {edges[n]} {edges[n + 1]}\n" for n, utt in enumerate(clips))
    (tmp_path / "mine/segments").write_text("".join(segments))
    shutil.copy(source.path / "text", tmp_path / "mine")
    shutil.copytree(finished.exp / "cmvn/state", tmp_path / "own/cmvn/state")
    shutil.copytree(finished.exp / "cmvn/model", tmp_path / "own/cmvn/model")

    decode = "decode --engine=embedded --penalty=100 --lm-weight=10 own/cmvn mine"
    early = step(decode, 1)
    assert "own/cmvn/feats/mine is missing" in early and "steps/make_features.sh" in early
    assert "resampling audio of 16000 Hz" in step("features own/cmvn mine")
    for line in ("cmvn own/cmvn mine", decode, "score own/cmvn mine"):
        step(line)
    result = json.loads((tmp_path / "own/cmvn/errors/result.json").read_text())
    assert result["penalty"] == 100 and result["average"] < 20

    (tmp_path / "mine/segments").write_text(f"{min(clips)} all 0 1\n")
    assert "out of date, since mine has changed" in step(decode, 1)
    assert "all.wav has neither" in step("features own/cmvn all.wav", 1)


def test_stages_and_one_call_agree_on_digital_silence(step, cli):
    data, padded = DataDir.read("tiny/test_B_pink_10"), {}
    for zeros, utt in zip((4000, 0, 900), data.utterances, strict=False):
        padded[utt] = np.pad(soundfile.read(data.wav[utt], dtype="int16")[0], zeros)
        soundfile.write(f"{utt}.wav", padded[utt], 8000)
    DataDir({utt: f"{utt}.wav" for utt in padded}).write("padded")
    step("fit --systems heq padded exp")
    for name in ("features", "cmvn"):
        step(f"{name} exp/heq padded")
    assert len(list(kaldiio.load_ark("exp/heq/cmvn/padded/silence.ark"))) == 2
    assert cli("finished-feats", "exp/heq", "padded", "ark:staged.ark").code == 0
    staged, frontend = dict(kaldiio.load_ark("staged.ark")), load("heq", state="exp/heq/state")
    for utt, samples in padded.items():
        np.testing.assert_array_equal(staged[utt], frontend(samples, 8000))


def test_edits_to_the_stages_take_effect(finished, recipe, tmp_path):
    def edit(name, old, new):
        text = (recipe.folder / "local" / name).read_text()
        assert old in text
        (recipe.folder / "local" / name).write_text(text.replace(old, new))

    def run(*args, status=0):  # from another folder than the recipe's
        command = recipe.command("--systems=cmvn", "--exp-dir=exp", "--data-dir=data", *args)
        return recipe.call(["sh", "-c", 'cd "$0" && exec "$@"', tmp_path, *command], status)

    (tmp_path / "tiny.yaml").write_text(
        f"extends: {finished.folder / 'tiny.yaml'}\nsnrs: [20]\ndev_snrs: [20]\n"
        "speech: {train_utterances: 30, dev_utterances: 2, test_utterances: 4}\n"
    )
    edit("02_corrupt.sh", "# robustfeat corrupt --noise fan.wav", "robustfeat corrupt --noise hum")
    edit("06_decode.sh", "steps/tune.sh", ": steps/tune.sh")
    assert "exp/cmvn/decode/dev is missing" in run(status=1).stderr
    edit("06_decode.sh", "steps/decode_sets.sh", "steps/decode_sets.sh --penalty 77 --lm-weight 9")
    run("--stage=6")
    result = json.loads((tmp_path / "exp/results.json").read_text())["systems"]["cmvn"]
    assert (result["penalty"], result["lm_weight"], result["dev_wer"]) == (77, 9, None)
    rates = {cell["name"]: cell["wer"] for cell in result["cells"]}
    assert rates.pop("test_fan") < 100
    assert result["average"] == pytest.approx(np.mean([*rates.values()]), abs=0.01)


def test_jobs_that_share_a_set_write_what_one_job_does(finished, step, cli):
    """The speakers take turns, so no share is a run of the sorted utterances."""
    data = DataDir.read("tiny/train")
    copies = {f"{utt}{copy}": utt for copy in "abc" for utt in data.utterances}
    wav = {name: data.wav[utt] for name, utt in copies.items()}
    utt2spk = {name: name[-1] + data.utt2spk[utt] for name, utt in copies.items()}
    DataDir(wav, None, utt2spk).write("large")
    Path("s.yaml").write_text("s: {extends: cmvn, cmvn: {per: speaker}}")
    found = []
    for nj in (1, 3):
        exp = Path(str(nj))
        step(f"fit --systems s.yaml tiny/train {exp}")
        shutil.copytree(finished.exp / "cmvn/model", exp / "s/model")
        for name in ("features", "cmvn", "decode --engine embedded --penalty 100 --lm-weight 10"):
            assert cli("step", *name.split(), f"--nj={nj}", exp / "s", "large").code == 0
        found.append([files_of(exp / "s" / kind / "large") for kind in ("feats", "cmvn", "decode")])
    assert found[0] == found[1] and len(found[0][2]["hyp.txt"].splitlines()) == 300
    for name in ("features", "cmvn", "decode"):
        assert any("part 3 of 3" in log.read_text() for log in exp.glob(f"log/{name}.*.log"))
    assert len(kaldiio.load_scp(str(exp / "s/feats/large/feats.scp"))[max(copies)]) > 0
