"""What clusters do that one machine does not. Slurm's commands are stand-ins here."""

import errno
import fcntl
import os
import subprocess
import threading
from pathlib import Path

import pytest

from robustfeat.errors import UserError
from robustfeat.jobs import late_files, lock, slurm
from robustfeat.jobs.submit import submit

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


@pytest.fixture
def no_flock(monkeypatch):
    def unsupported(*args):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(lock, "POLL_SECONDS", 0.01)


def test_without_flock_a_second_run_still_waits(no_flock, tmp_path, monkeypatch):
    waiting, order = threading.Event(), []
    monkeypatch.setattr(lock, "_say_waiting", lambda folder: waiting.set())

    def second():
        with lock.locked(tmp_path):
            order.append("second")

    with lock.locked(tmp_path):
        (thread := threading.Thread(target=second)).start()
        assert waiting.wait(60)
        order.append("first")
    thread.join()
    assert order == ["first", "second"]


@pytest.mark.parametrize("here", [True, False])
def test_without_flock_a_dead_runs_claim_is_taken_over(no_flock, tmp_path, monkeypatch, here):
    (ended := subprocess.Popen(["true"])).wait()
    monkeypatch.setattr(lock, "STALE_SECONDS", 1e9 if here else 0.05)
    claim = tmp_path / ".lock.claim"
    claim.write_text(f"{os.uname().nodename if here else 'another-node'} {ended.pid}\n")
    with lock.locked(tmp_path):
        assert claim.read_text().split()[1] == str(os.getpid())
    assert not claim.exists()
