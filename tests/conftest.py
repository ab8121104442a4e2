import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import warm_start
from robustfeat.cli.main import main
from robustfeat.engines.kaldi.kaldi_programs import environment, missing_programs
from robustfeat.jobs.runners.job import ONE_THREAD

for variable in ONE_THREAD:
    os.environ.setdefault(variable, "1")
# The tests start Python hundreds of times, and each start would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Run a `robustfeat` command in this process."""

    def run(*args):
        capfd.readouterr()
        try:
            code = main([str(arg) for arg in args])
        except SystemExit as stop:
            code = stop.code
        return Result(code, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def warm():
    """What to add to a recipe's environment so that its commands start at once."""
    with warm_start.server() as variables:
        yield variables


@pytest.fixture(scope="session")
def mirror():
    folder = os.environ.get("ROBUSTFEAT_MIRROR", "")
    if not folder or not (Path(folder) / "fsdd").is_dir():
        pytest.skip("needs the real recordings: set ROBUSTFEAT_MIRROR to an offline copy")
    return Path(folder).resolve()


@pytest.fixture
def kaldi(monkeypatch):
    """Put Kaldi's programs on PATH."""
    if missing_programs():
        pytest.skip("needs Kaldi's programs: run `robustfeat install-kaldi`, or set KALDI_ROOT")
    monkeypatch.setenv("PATH", environment()["PATH"])
