"""The whole recipe on a small synthetic corpus."""

import json
import os
import random
import shutil
import signal
import subprocess
import time

import kaldiio
import numpy as np
import pytest
import soundfile

import robustfeat
from robustfeat.engines.kaldi.kaldi_programs import SCRIPTS
from robustfeat.engines.models.gmm import read_model
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.shared.finished_features import finished_features
from slurm_cluster import slurm_cluster


def test_it_recognises_and_says_that_the_speech_is_synthetic(finished):
    results = finished.results()
    mfcc, cmvn = results["systems"]["mfcc"], results["systems"]["cmvn"]
    assert max(mfcc["clean"], cmvn["clean"]) < 20  # unseen voices, after 100 training utterances
    assert cmvn["clean"] < cmvn["average"] < 0.8 * mfcc["average"]
    cells = {(c["set"], c["noise"], c["snr"]) for c in cmvn["cells"]}
    assert cells == {("A", "white", 20), ("A", "white", 10), ("B", "pink", 20), ("B", "pink", 10)}
    assert results["synthetic"] and "SYNTHETIC" in finished.first.stdout
    for name in ("RESULTS.md", "report.html"):
        assert "SYNTHETIC" in (finished.exp / name).read_text()


def test_the_files_are_where_the_manual_says(finished, cli):
    for name in ("train", "train_multi", "dev", "test_clean", "test_B_pink_10"):
        assert cli("validate", finished.folder / "data/tiny" / name).code == 0
    system = finished.exp / "cmvn"
    assert read_model(system / "final.mdl").dim == 39
    assert robustfeat.load("cmvn", state=system / "state").state.sample_rate == 8000
    cell = next(c for c in finished.results()["systems"]["cmvn"]["cells"] if c["noise"] == "pink")
    files = [f"data/tiny/{cell['name']}/text", system / "decode" / cell["name"] / "hyp.txt"]
    assert finished.robustfeat("wer", *files).stdout.startswith(f"%WER {cell['wer']:.2f} ")


def test_gmm_tuned_keeps_the_model_that_did_best_on_the_development_set(finished, cli, tmp_path):
    finished.run("--backend=gmm-tuned", "--systems=cmvn", "--stage=3", "--no-report")
    folder = finished.folder / "exp/tiny_gmm-tuned/cmvn"
    result = finished.score(folder)
    choice = json.loads((folder / "model/choice.json").read_text())
    floor, gaussians, errors = choice["best"]
    assert (result["variance_floor"], result["gaussians"]) == (floor, gaussians)
    assert errors == min(tried[2] for tried in choice["tried"])
    tuning = json.loads((folder / "decode/dev/tuning.json").read_text())
    assert min(count for _, count in tuning["tried"]) <= errors
    variances = np.vstack([m.variances for m in read_model(folder / "final.mdl").mixtures])
    scale = np.diag(kaldiio.load_mat(str(folder / "model/scale.mat")))
    assert (variances * scale**2).min() == pytest.approx(floor, rel=1e-3)
    assert ", gmm-tuned, " in cli("export", folder, tmp_path / "model").err
    heard = cli("transcribe", tmp_path / "model", finished.folder / "data/tiny/dev").out
    assert heard == (folder / "decode/dev/hyp.txt").read_text()
    assert result["average"] <= finished.results()["systems"]["cmvn"]["average"]


def test_a_rerun_reuses_everything(finished):
    before = (finished.exp / "results.json").read_bytes()
    again = finished.run()
    assert "made" not in again.stderr and "decode: reused all 10" in again.stderr
    assert again.stdout == finished.first.stdout
    assert (finished.exp / "results.json").read_bytes() == before


def test_killed_runs_on_two_jobs_end_with_the_same_results(finished):
    moments = random.Random(0)
    command = finished.command("--nj=2", "--exp-dir=exp/killed", "--stage=3")
    for stage in (b"Stage 3", b"Stage 4", b"Stage 5", b"Stage 6"):
        with subprocess.Popen(
            command,
            cwd=finished.folder,
            env=finished.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as run:
            assert any(stage in line for line in run.stdout)
            time.sleep(moments.uniform(0.4, 1.2))
            os.killpg(run.pid, signal.SIGKILL)
    finished.call(command)
    assert finished.results("exp/killed") == finished.results()


def test_systems_are_added_and_changed_one_at_a_time(finished):
    def run(q, systems, *more):
        steps = f"[power-spectrum, qlsmn: {{q: {q}}}, mel, log, dct]"
        text = f"mine: {{extends: rcmvn-energy, features: {steps}}}"
        (finished.folder / "mine.yaml").write_text(text)
        options = ["--exp_dir", "exp/more", "--systems", systems, "--stage", "3", *more]
        return finished.run(*options).stderr

    assert "mine keeps" in run("0.5", "cmn,mine.yaml", "--no-report")
    first = {name: finished.score(f"exp/more/{name}") for name in ("cmn", "mine")}
    log = run("0.9", "cmn,mine.yaml")
    assert "train: made 1, reused 1" in log and "decode: made 5, reused 5" in log
    assert len(list((finished.folder / "exp/more/shared/features").iterdir())) == 2
    assert "made" not in run("0.9", "mine.yaml")
    second = {name: finished.score(f"exp/more/{name}") for name in first}
    assert finished.results("exp/more")["systems"].keys() == first.keys()
    assert second["cmn"] == first["cmn"] and second["mine"] != first["mine"]

    # In stages or in one call, the matrix is the same; and the statistics are Kaldi's.
    folder, test = finished.folder, "test_A_white_10"
    mine = SystemFolder(folder / "exp/more/mine")
    staged = dict(finished_features(mine, folder / "data/tiny" / test))
    stats = dict(kaldiio.load_ark(str(folder / "exp/more/mine/cmvn" / test / "cmvn.ark")))
    kept = dict(kaldiio.load_ark(str(folder / "exp/more/mine/cmvn" / test / "reliability.ark")))
    frontend = robustfeat.load(folder / "mine.yaml")
    for line in (folder / "data/tiny" / test / "wav.scp").read_text().splitlines():
        utt, wav = line.split(maxsplit=1)
        samples, rate = soundfile.read(wav)
        np.testing.assert_array_equal(staged[utt], frontend(samples, rate))
        statics = frontend(samples, rate, until="features")[kept[utt] > 0].astype(float)
        np.testing.assert_allclose(stats[utt][0], [*statics.sum(axis=0), len(statics)])

    (folder / "mine.yaml").write_text("mine: {extends: cmn, features: {dct: {count: 9}}}")
    stale = finished.run("--exp-dir=exp/more", "--systems=mine.yaml", "--stage=6", status=1)
    assert "out of date" in stale.stderr and "Run stage 3 first" in stale.stderr


def test_a_fitted_weighted_system_under_multi_condition_training(finished):
    run = finished.run("--systems=rcmvn-wvd", "--training=multi", "--stage=3")
    results = finished.results("exp/tiny_multi")
    assert "align: made 1" in run.stderr and results["training"] == "multi"
    clean_trained = finished.results()["systems"]["cmvn"]["average"]
    assert results["systems"]["rcmvn-wvd"]["average"] < clean_trained

    (finished.folder / "odd.yaml").write_text("odd: {extends: mfcc38, decode: {weighted: true}}")
    error = finished.run("--systems=odd.yaml", "--training=multi", "--stage=3", status=1).stderr
    assert "3 streams of equal size" in error and "38 dimensions" in error


def test_unlike_experiments_never_share_a_folder(finished):
    error = finished.run("--exp-dir=exp/tiny", "--training=multi", status=1).stderr
    assert "training clean, not multi" in error


def test_a_sweep_chooses_on_the_development_set(finished):
    options = ["--corpus=tiny.yaml", "--engine=embedded", "--exp-dir=exp/sweep", "--nj=1"]
    sweep = ["sweep", "--system=cmvn", "--parameter=dct.count", "--values=1,13", *options]
    assert "13 *" in finished.robustfeat(*sweep).stdout
    folder = finished.folder / "exp/sweep/sweeps/cmvn.dct.count"
    assert (folder / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert os.listdir(folder / "value=13/decode") == ["dev"]


def test_outside_hypotheses_join_the_tables(finished):
    source, exp = finished.folder / "theirs", finished.folder / "exp/outside"
    source.mkdir()
    exp.mkdir()
    shutil.copy(finished.exp / "results.json", exp)
    score = ["score", "--name=oracle", "--corpus=tiny.yaml", "--exp-dir", exp, source]
    assert "no hypotheses for test_clean" in finished.robustfeat(*score, status=1).stderr
    for data in (finished.folder / "data/tiny").glob("test_*"):
        shutil.copy(data / "text", source / f"{data.name}.txt")
    finished.robustfeat(*score)
    systems = finished.results("exp/outside")["systems"]
    assert list(systems) == ["cmvn", "mfcc", "oracle"] and systems["oracle"]["average"] == 0


def test_characters_are_counted_in_tuning_and_scoring(finished):
    exp = shutil.copytree(finished.exp, finished.folder / "exp/characters", symlinks=True)
    run = finished.run("--stage=6", "--systems=cmvn", "--characters", f"--exp-dir={exp}")
    assert "errors in CHARACTERS" in run.stdout
    (system,) = finished.results(exp)["systems"].values()  # those in words have moved aside

    def by_hand(name):
        files = f"data/tiny/{name}/text", exp / "cmvn/decode" / name / "hyp.txt"
        return finished.robustfeat("wer", "--characters", *files).stdout

    cell = system["cells"][-1]
    assert f"[ {sum(cell['errors'])} / {cell['words']}," in by_hand(cell["name"])
    tried = json.loads((exp / "cmvn/decode/dev/tuning.json").read_text())["tried"]
    assert f"[ {min(errors for _, errors in tried)} / " in by_hand("dev")
    refused = finished.robustfeat("compare", "exp/tiny", exp, "--systems=cmvn", status=2)
    assert "only NEW counts characters" in refused.stderr


def test_check_gates_a_run(finished):
    finished.run("--stage=7", "--check=exp/tiny")
    (finished.folder / "bug.yaml").write_text("cmvn: {extends: cmvn, features: {dct: {count: 1}}}")
    options = ["--stage=3", "--systems=bug.yaml", "--exp-dir=exp/bug", "--check=exp/tiny"]
    finished.run(*options, status=1)
    assert "<failure" in (finished.folder / "exp/bug/check.xml").read_text()


def test_on_slurm_the_results_are_the_same(finished):
    with slurm_cluster() as env:
        slurm = "--cmd=robustfeat slurm --mem 2G --time 10"
        command = finished.command(slurm, "--nj=2", "--exp-dir=exp/slurm", "--data-dir=data_slurm")
        finished.call(["env", f"SLURM_CONF={env['SLURM_CONF']}", *command], cold=True)
    assert finished.results("exp/slurm") == finished.results()


def test_on_kaldis_programs(kaldi, finished, tmp_path):
    (tmp_path / "src/bin").mkdir(parents=True)  # as a user's own Kaldi, which `auto` takes
    for program in set(" ".join(SCRIPTS.values()).split()):
        (tmp_path / "src/bin" / program).symlink_to(shutil.which(program))
    command = finished.command(
        "--engine=auto", "--exp-dir=exp/kaldi", "--systems=cmvn", "--stage=3"
    )
    run = finished.call(["env", f"KALDI_ROOT={tmp_path}", *command])
    results = finished.results("exp/kaldi")
    assert "with the kaldi engine" in run.stderr and results["engine"] == "kaldi"
    baseline = finished.results()["systems"]["mfcc"]
    assert results["systems"]["cmvn"]["average"] < 0.8 * baseline["average"]

    finished.run("--exp-dir=exp/kaldi", "--systems=cmvn", "--stage=6")  # Kaldi's model, in process
    assert (
        finished.results("exp/kaldi")["systems"]["cmvn"]["clean"]
        == results["systems"]["cmvn"]["clean"]
    )
    assert len(list((finished.folder / "exp/kaldi").glob("results.kaldi.*.json"))) == 1
