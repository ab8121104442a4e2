import json
import os
import shlex
import socket
import subprocess
from pathlib import Path

import pytest

import warm_start
from robustfeat.engines.kaldi.kaldi_programs import environment
from robustfeat.recipe.layout import lay_out

ROOT = Path(__file__).parents[2]
AWKWARD_NAME = "my récipe (JOB)"
TINY = """\
extends: synth
speech: {train_utterances: 100, dev_utterances: 10, test_utterances: 30}
sets: {A: {noises: [white], seen: true}, B: {noises: [pink]}}
snrs: [20, 10]
dev_snrs: [20, 10]
model: {gaussians: 2, iterations: 10}
"""
SMALL = """\
extends: tiny.yaml
speech: {train_utterances: 24, dev_utterances: 4, test_utterances: 6}
sets: {A: {noises: [white], seen: true}}
snrs: [20]
dev_snrs: [20]
model: {gaussians: 1, iterations: 6, variance_floor: 0.2}
"""


class Recipe:
    """`run.sh` as a user calls it, in a folder that `robustfeat init` laid out."""

    def __init__(self, folder, warm):
        self.folder, self.warm = folder, warm
        self.exp = folder / "exp/tiny"
        with socket.socket() as unused:
            unused.bind(("127.0.0.1", 0))
            nowhere = f"http://127.0.0.1:{unused.getsockname()[1]}"
        self.env = os.environ | {
            "ROBUSTFEAT_UPSTREAM": nowhere,  # so that no test can reach the public hosts
            "ROBUSTFEAT_CACHE": str(folder / "cache"),
            "ROBUSTFEAT_MIRROR": "",
            "ROBUSTFEAT_ROOT": str(folder),
            "ROBUSTFEAT_CONDA_CHANNEL": nowhere,
            "cmd": "",
            "PATH": environment()["PATH"],  # with a Kaldi that was installed in the real cache
        }
        lay_out(folder)
        warm_start.use_in(folder)
        (folder / "tiny.yaml").write_text(TINY)
        (folder / "small.yaml").write_text(SMALL)

    def command(self, *args, script="run.sh"):
        defaults = ["--corpus=tiny.yaml", "--systems=mfcc,cmvn", "--engine=embedded", "--nj=1"]
        given = {str(arg).partition("=")[0] for arg in args}
        return [self.folder / script, *(d for d in defaults if d.split("=")[0] not in given), *args]

    def call(self, command, status=0, cold=False):
        """cold: each command is a new Python, with its own imports and its own order of sets."""
        env = self.env if cold else self.env | self.warm
        done = subprocess.run(command, cwd=self.folder, env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    def run(self, *args, script="run.sh", status=0):
        return self.call(self.command(*args, script=script), status)

    def robustfeat(self, *args, status=0):
        return self.call([self.folder / ".bin/robustfeat", *args], status)

    def shell(self, line, status=0):
        """A line as a user types it in the recipe's folder."""
        return self.call(["bash", "-c", f". ./path.sh && {line}"], status)

    def results(self, exp="exp/tiny"):
        return json.loads((self.folder / exp / "results.json").read_text())

    def score(self, system):
        """One system's result, for a run with --no-report, which spares the slow plots."""
        return json.loads((self.folder / system / "errors/result.json").read_text())


@pytest.fixture
def recipe(tmp_path, warm):
    return Recipe(tmp_path / "recipe", warm)


@pytest.fixture(scope="module")
def shared_recipe(tmp_path_factory, warm):
    """One folder for a file's tests, which reuse each other's data. Nothing has been run in it."""
    return Recipe(tmp_path_factory.mktemp("run") / AWKWARD_NAME, warm)


@pytest.fixture
def step(cli, finished, tmp_path, monkeypatch):
    """Run `robustfeat step` in this process, in an empty folder with a link to the tiny data."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny").symlink_to(finished.folder / "data/tiny")

    def run(line, status=0):
        result = cli("step", *shlex.split(line), "--nj=1")
        assert result.code == status, result.err
        return result.err

    return run


@pytest.fixture(scope="session")
def finished(tmp_path_factory, warm):
    """One whole run, in a folder with an awkward name. Tests must leave exp/tiny as it is."""
    recipe = Recipe(tmp_path_factory.mktemp("run") / AWKWARD_NAME, warm)
    recipe.first = recipe.call(recipe.command(), cold=True)
    return recipe


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a folder go to one worker. Whole runs go first, for an even load."""
    for item in items:
        if "finished" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("finished"))
        elif "shared_recipe" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(key=lambda item: "recipe" not in item.fixturenames)
