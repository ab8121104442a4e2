"""What a new user meets: mistakes, no network, and an installed wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from robustfeat.native.kernel import cache_folder
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.options import Options

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--systems=mfcc,cmvm"], "no system 'cmvm'. Did you mean 'cmvn'?"),
        (["--systems=absent.yaml"], "absent.yaml"),
        (["--corpus=digitz"], "Did you mean 'digits'?"),
        (["--corpus=digits"], "127.0.0.1"),
        (["--backend=gmn"], "Did you mean 'gmm'?"),
        (["--engine=embeded"], "Did you mean 'embedded'?"),
        (["--stage=5"], "Run stage 1 first"),
        (["--stage=8"], "They run from 1 to 7"),
        (["--nj=0"], "positive number"),
        (["--check=a", "--check=b"], "--check is given twice"),
        (["--stagee=1"], "no option --stagee"),
    ],
)
def test_one_clear_message(recipe, args, message):
    assert message in recipe.run(*args, status=1).stderr
    assert not list(recipe.folder.glob("data/*/clean"))


def test_without_the_data_it_goes_on_with_synth_and_each_stage_runs_alone(recipe):
    synth = recipe.folder / "conf/corpora/synth.yaml"
    synth.write_text(synth.read_text().replace("train_utterances: 480", "train_utterances: 40"))
    first = recipe.run("--corpus=", "--quick", script="local/01_prepare_data.sh")
    assert "SYNTHETIC" in first.stderr
    early = recipe.run("--corpus=", "--quick", script="local/03_features.sh", status=1)
    assert "data/synth_quick" in early.stderr and "Run stage 2 first" in early.stderr
    recipe.run("--corpus=", "--quick", "--dev-only", script="local/02_corrupt.sh")
    assert (recipe.folder / "data/synth_quick/dev/wav.scp").exists()


def test_help_lists_every_option(recipe):
    text = recipe.call([recipe.folder / "run.sh", "--help"]).stdout
    options = "stage stop-stage corpus systems engine backend training nj quick mirror exp-dir test"
    assert all(f"  --{option} " in text for option in options.split())


def test_init_overwrites_nothing_of_the_users(recipe):
    recipe.robustfeat("init", ".")
    (recipe.folder / "cmd.sh").write_text("export cmd=queue.pl\n")
    assert "cmd.sh" in recipe.robustfeat("init", ".", status=1).stderr
    assert (recipe.folder / "cmd.sh").read_text() == "export cmd=queue.pl\n"


def test_a_command_in_the_recipes_folder_writes_there_without_path_sh(recipe, monkeypatch):
    monkeypatch.delenv("ROBUSTFEAT_ROOT", raising=False)
    monkeypatch.chdir(recipe.folder / "local")
    exp = Experiment(Options(corpus="synth"))
    assert (exp.data, exp.root) == (recipe.folder / "data/synth", recipe.folder / "exp/synth")


def test_scripts_from_an_earlier_release_are_refused(recipe, cli, monkeypatch):
    (recipe.folder / "steps/environment.sh").unlink()
    monkeypatch.setenv("ROBUSTFEAT_ROOT", str(recipe.folder))
    for command in (["stage-settings", "--systems=cmvn"], ["step", "train", "a", "b", "c"]):
        refused = cli(*command)
        assert (refused.code, refused.out) == (1, "") and "robustfeat init" in refused.err


def test_the_wheel_holds_the_whole_recipe(recipe, tmp_path):
    def call(*command):
        subprocess.run(command, check=True, capture_output=True, cwd=tmp_path)

    call(sys.executable, "-m", "build", "--no-isolation", "--outdir=dist", ROOT)  # via the sdist
    call(sys.executable, "-m", "venv", "--without-pip", "env")
    python, (wheel,) = tmp_path / "env/bin/python", (tmp_path / "dist").glob("*.whl")
    options = ["--no-deps", "--no-index", "--no-compile"]
    call(sys.executable, "-m", "pip", "--python", python, "install", *options, wheel)
    # The dependencies are borrowed; a path in a .pth file does not bring the editable install.
    (site,) = (tmp_path / "env/lib").glob("*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    recipe.env.pop("PYTHONPATH", None)
    # So are the compiled kernels, whose names cover their source.
    (kernels := site / "robustfeat/native/__pycache__").mkdir()
    for kernel in cache_folder().glob("*.kernel"):
        shutil.copy(kernel, kernels)
    where = recipe.call([python, "-c", "import robustfeat; print(robustfeat.__file__)"]).stdout
    assert where.startswith(str(site))

    folder = tmp_path / "from wheel"
    recipe.call([tmp_path / "env/bin/robustfeat", "init", folder])
    for part, folders in (("steps", ["tri"]), ("steps/tri", [])):
        scripts = [path.name for path in ROOT.glob(f"{part}/*.sh")]
        assert sorted(os.listdir(folder / part)) == sorted(scripts + folders)
    run = recipe.call(
        [folder / "run.sh", *recipe.command("--systems=cmvn", "--corpus=small.yaml")[1:]]
    )
    assert "cmvn: WER" in run.stdout and (folder / "exp/small/report.html").exists()
