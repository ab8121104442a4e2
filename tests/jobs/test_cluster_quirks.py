"""What clusters do that one machine does not. Slurm's commands are stand-ins here."""

import os
from pathlib import Path

import pytest

from robustfeat.errors import UserError
from robustfeat.jobs.runners import late_files, slurm
from robustfeat.jobs.runners.submit import submit

FOOTER = "# Ended (code {}) at some time, elapsed time 1 seconds\n"


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Set what each of Slurm's commands does. Their arguments are noted in NAME.asked."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(**scripts):
        for name in ("sbatch", "squeue", "scancel"):
            Path(name).write_text(f'#!/bin/sh\necho "$@" >>{name}.asked\n{scripts.get(name, "")}\n')
            Path(name).chmod(0o755)

    return install


@pytest.mark.parametrize(("answer", "option"), [("7;far", ["--clusters=far"]), ("7", [])])
def test_squeue_and_scancel_go_to_the_cluster_that_took_the_jobs(commands, answer, option):
    commands(sbatch=f"cat >/dev/null; echo '{answer}'", squeue="echo CLUSTER: far; echo 1 FAILED")
    with pytest.raises(UserError, match=r"Slurm job 7_1\) failed"):
        submit("robustfeat slurm", 1, Path("a.JOB.log"), ["true"])
    for name in ("squeue", "scancel"):
        words = Path(f"{name}.asked").read_text().split()
        assert [word for word in words if "cluster" in word] == option


@pytest.mark.parametrize("state", ["1 COMPLETED", ""])
def test_a_job_is_over_only_when_its_log_has_arrived(commands, monkeypatch, state):
    monkeypatch.setattr(slurm, "UNSTARTED_SECONDS", 0)
    arrive = f"[ $(wc -l <squeue.asked) -lt 4 ] || printf '{FOOTER.format(0)}' >a.1.log"
    commands(sbatch="cat >/dev/null; echo 7", squeue=f"echo {state}; {arrive}")
    submit("robustfeat slurm", 1, Path("a.JOB.log"), ["true"])
    assert Path("a.1.log").exists()


def test_a_log_that_never_arrives_ends_the_wait(commands, monkeypatch):
    monkeypatch.setattr(slurm, "LOG_DELAY_SECONDS", 0)
    commands(sbatch="cat >/dev/null; echo 7", squeue="echo 1 COMPLETED")
    with pytest.raises(UserError, match=r"job 2 .* wrote nothing"):
        submit("robustfeat slurm", 2, Path("a.JOB.log"), ["true"])


def test_late_files_are_waited_for(tmp_path, monkeypatch):
    late = tmp_path / "late"
    monkeypatch.setattr(late_files, "refresh", lambda folder: late.touch())
    assert late_files.wait_for_files([late]) == []
    monkeypatch.setattr(late_files, "DELAY_SECONDS", 0)
    assert late_files.wait_for_files([late, tmp_path / "never"]) == [tmp_path / "never"]
