"""`--backend tri` from end to end, on a small corpus of generated speech."""

import json
import signal
import subprocess
import time

import pytest

from slurm_cluster import slurm_cluster

# With half as many training voices, the processor's rounding moves the clean WER from 3 to 8%.
SMALL = """\
extends: synth
speech: {train_utterances: 96, dev_utterances: 6, test_utterances: 16,
  train_voices: 24, dev_voices: 2, test_voices: 2}
sets: {A: {noises: [white], seen: true}}
snrs: [20]
dev_snrs: [20]
model: {units: phones}
"""
EXP = "exp/one, (JOB)"  # a name that Kaldi's pipes and $cmd cannot take as it is
OPTIONS = ["--corpus=small.yaml", "--systems=cmvn", "--engine=auto", f"--exp-dir={EXP}"]


def kill_when(recipe, command, folder, sign):
    with subprocess.Popen(
        command, cwd=recipe.folder, env=recipe.env, stderr=subprocess.DEVNULL
    ) as process:
        while not any(folder.glob(sign)):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)


@pytest.mark.usefixtures("kaldi")
def test_triphones_recognise_whatever_the_jobs_and_after_a_kill(recipe, cli):
    recipe.env["XDG_CACHE_HOME"] = str(recipe.folder / "cache")
    (recipe.folder / "small.yaml").write_text(SMALL)
    system = recipe.folder / EXP / "cmvn"
    tri, lang = system / "tri", "data/small/lang_tri"

    recipe.run(*OPTIONS, "--backend=tri")
    results = recipe.results(EXP)
    assert (results["engine"], results["backend"]) == ("kaldi", "tri")
    assert results["systems"]["cmvn"]["clean"] <= 5
    assert results["systems"]["cmvn"]["average"] <= 15
    assert (system / "model/context").read_text() == "1\n"  # three frames of 39 dimensions
    tried = json.loads((system / "decode/dev/tuning.json").read_text())["tried"]
    customary = {(penalty * weight, weight) for weight in range(7, 18) for penalty in (0, 0.5, 1)}
    assert customary <= {tuple(setting) for setting, _ in tried}

    # One utterance at a time, and without an enhancer, the model makes the recipe's own errors.
    noisy = "data/small/test_A_white_20"
    trial = recipe.call(["robustfeat", "enhance-test", f"--recogniser={system}", noisy]).stdout
    rows = [line for line in trial.splitlines() if line.startswith(str(system))]
    plain, enhanced = (float(row.split()[-1]) for row in rows)
    assert plain == pytest.approx(results["systems"]["cmvn"]["average"], abs=0.06)
    assert enhanced <= 15

    assert (
        " exp/one, (JOB)/cmvn/tri/tri1/model.mdl " in (tri / "log/tri1/stats.1.1.log").read_text()
    )
    assert (system / "model/sample_rate").read_text() == "8000\n"

    # A killed step leaves the earlier output. Made again by two jobs, it is the same model.
    model = (tri / "tri1/final.mdl").read_bytes()
    train = ["steps/tri/train_deltas.sh", tri / "some", lang, tri / "mono_ali", tri / "tri1"]
    kill_when(recipe, [train[0], "--force", *train[1:]], tri, ".tri1.*/work")
    assert (tri / "tri1/final.mdl").read_bytes() == model
    (tri / "tri1/final.mdl").unlink()

    # Speaker adaptation builds on the same steps, so only the killed one is done again.
    (recipe.folder / EXP / "experiment.json").unlink()
    (recipe.folder / EXP / "results.json").unlink()
    said = recipe.run(*OPTIONS, "--backend=tri-sat", "--stage=5", "--nj=2").stderr
    made = [line.split()[0] for line in said.splitlines() if ".sh " in line and ": made 1" in line]
    assert made == ["train_deltas.sh", "train_sat.sh", "make_graph.sh"]
    assert (tri / "tri1/final.mdl").read_bytes() == model
    assert (system / "model/final.alimdl").exists()
    assert recipe.results(EXP)["systems"]["cmvn"]["clean"] <= 5

    # Exported, it adapts to each speaker as the recipe does, and aligns.
    exported, data, ali = (recipe.folder / name for name in ("my model", noisy, "ali"))
    cli("export", system, exported)
    heard = cli("transcribe", exported, data).out
    assert heard == (system / "decode" / data.name / "hyp.txt").read_text()
    assert "aligned 16 of 16" in cli("align", exported, data, ali).err
    phones = {line.split()[4] for line in (ali / "phones.ctm").read_text().splitlines()}
    assert {"F", "AY", "V"} <= phones and "SIL" not in phones


@pytest.mark.usefixtures("kaldi")
def test_on_slurm_the_model_and_the_results_are_the_same(recipe):
    (recipe.folder / "small.yaml").write_text(SMALL)
    options = [*OPTIONS, "--backend=tri"]
    with slurm_cluster() as env:
        slurm = ["--cmd=robustfeat slurm --mem 2G --time 10", "--nj=2", "--exp-dir=exp/slurm"]
        command = recipe.command(*options, *slurm)
        recipe.call(["env", f"SLURM_CONF={env['SLURM_CONF']}", *command], cold=True)
    recipe.run(*options, "--exp-dir=exp/local")
    models = [recipe.folder / f"exp/{name}/cmvn/model/final.mdl" for name in ("slurm", "local")]
    assert models[0].read_bytes() == models[1].read_bytes()
    assert recipe.results("exp/slurm") == recipe.results("exp/local")


def test_the_embedded_engine_is_refused(recipe):
    refused = recipe.run("--backend=tri", "--engine=embedded", status=1)
    assert "runs on Kaldi's programs" in refused.stderr


@pytest.mark.usefixtures("kaldi")
def test_a_folder_of_the_users_is_never_emptied(recipe):
    (recipe.folder / "mine").mkdir()
    (recipe.folder / "mine/notes.txt").write_text("keep")
    refused = recipe.call(["steps/tri/prepare_lang.sh", "conf", "mine"], status=1)
    assert "holds files that no step wrote" in refused.stderr
    assert (recipe.folder / "mine/notes.txt").read_text() == "keep"
