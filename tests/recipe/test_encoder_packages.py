"""What run.sh installs for the whisper systems, with stand-ins for pip and uv."""

import json
import sys
from pathlib import Path

import pytest

from robustfeat.errors import UserError
from robustfeat.frontend.networks import encoders
from robustfeat.recipe import encoder_packages
from robustfeat.recipe.folders import select_systems

ROOT = Path(__file__).parents[2]
# As Python it plays pip, and copies itself to where uv would be installed.
STAND_IN = """#!/bin/sh
echo "$(basename "$0") $*" >>'{folder}/calls'
if [ "$5" = --target ]; then mkdir "$6/bin" && exec cp "$0" "$6/bin/uv"; fi
if [ -e "{folder}/$(basename "$0").fails" ]; then echo "no route to the index"; exit 1; fi
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    python = tmp_path / "python"
    python.write_text(STAND_IN.format(folder=tmp_path))
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setattr(sys, "platform", "linux")
    for module in (encoders, encoder_packages):
        monkeypatch.setattr(module, "find_spec", lambda name: None)

    def install(systems, failing=None):
        for name in ("calls", f"{failing}.fails"):
            (tmp_path / name).write_text("")
        encoder_packages.ensure_packages(select_systems(systems))
        return (tmp_path / "calls").read_text().splitlines()

    return install


def test_the_cpu_build_comes_first_and_then_the_whole_extra(install):
    _, torch, rest = install(["cmvn", "whisper-tiny"])
    assert torch.startswith("uv pip install") and "--torch-backend=cpu torch" in torch
    extra = json.dumps(rest.split()[-2:])
    assert f"whisper = {extra}" in (ROOT / "pyproject.toml").read_text()


def test_without_the_cpu_build_the_user_is_told_of_the_larger_one(install, caplog):
    assert "transformers" in install(["whisper-tiny"], failing="uv")[-1]
    assert "several GB" in caplog.text


def test_a_failure_gives_its_reason_and_the_command(install):
    with pytest.raises(UserError, match=r"(?s)no route to the index.*-m pip install .*torch"):
        install(["whisper-tiny"], failing="python")


def test_all_installs_nothing_unless_an_encoder_is_named_too(install):
    assert install(["all"]) == []
    assert install(["all", "whisper"])
    assert "whisper-base" not in [s.name for s in select_systems(["all", "whisper-tiny"])]


def test_the_stages_install_before_any_features(install, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("robustfeat.recipe.stage_inputs.check_sets", lambda exp: None)
    monkeypatch.setattr("robustfeat.recipe.stage_inputs.fetch_encoders", (fetched := []).append)
    options = ["stage-settings", "--corpus=synth", f"--exp-dir={tmp_path}/exp", "--expect", "sets"]
    assert "leaves out whisper-base" in cli(*options, "--systems=all").err
    assert not (tmp_path / "calls").exists()
    assert cli(*options, "--systems=whisper-tiny").code == 0
    assert "transformers" in (tmp_path / "calls").read_text()
    assert [system.name for system in fetched[-1]] == ["whisper-tiny"]
