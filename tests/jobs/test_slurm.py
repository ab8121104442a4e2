import os
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from robustfeat.errors import UserError
from robustfeat.jobs.runners.submit import submit
from slurm_cluster import queue_empties, slurm_cluster


@pytest.fixture(scope="module")
def cluster():
    with slurm_cluster() as env:
        yield env


@pytest.fixture
def slurm(cluster, tmp_path, monkeypatch):
    """Point Slurm's commands at the cluster, and check afterwards that no job was left on it."""
    monkeypatch.chdir(tmp_path)
    for name in os.environ.keys() - cluster.keys() - {"PYTEST_CURRENT_TEST"}:
        monkeypatch.delenv(name)
    for name in ("SLURM_CONF", "PATH"):
        monkeypatch.setenv(name, cluster[name])
    yield
    assert queue_empties(cluster)


def array_id():
    return subprocess.check_output(["squeue", "-h", "-o", "%F"], text=True).split()[0]


def start_array(start, sleepers, *options):
    """Three endless jobs, of which two run and one waits."""
    Path("job.sh").write_text(f"echo job $1 spoke; {sleepers.script}")
    arguments = ["--max-jobs-run", 2, *options, "JOB=1:3", "a.JOB.log", "bash", "job.sh", "JOB"]
    runner = start("-m", "robustfeat", "slurm", *arguments)
    sleepers.wait_for(2)
    return runner


def test_options_reach_slurm(slurm, cli):
    options = "--mem 100M --time 7 --num-threads 2 --gpu 0 -p shared --no-requeue --comment=hi"
    show = ["scontrol", "show", "job", "${SLURM_ARRAY_JOB_ID}_N"]
    assert cli("slurm", "N=3:4", "-tc", 2, *options.split(), "log/a.N.log", *show).code == 0
    assert sorted(os.listdir("log")) == ["a.3.log", "a.4.log"]
    fields = set(Path("log/a.4.log").read_text().split())
    assert fields >= {"MinMemoryNode=100M", "TimeLimit=00:07:00", "CPUs/Task=2", "Requeue=0"}
    assert fields >= {"Partition=shared", "Comment=hi", "ArrayTaskId=4", "ArrayTaskThrottle=2"}


def test_text_stays_text(slurm, check_text_survives):
    check_text_survives("robustfeat slurm --mem 100M")


def test_text_stays_text_under_kaldis_slurm_pl(slurm, kaldi_wrappers, check_text_survives):
    check_text_survives(shlex.quote(str(kaldi_wrappers / "slurm.pl")))


def test_a_failure_shows_its_log_and_cancels_the_rest(slurm):
    script = 'echo "job $0 spoke"; [ "$0" = 2 ] && exit 5; sleep 300'
    with pytest.raises(UserError, match=r"(?s)job 2 .* failed.*a\.2\.log.*job 2 spoke.*code 5"):
        submit("robustfeat slurm", 6, Path("a.JOB.log"), ["bash", "-c", script, "JOB"])


@pytest.mark.parametrize(("task", "shown"), [(2, "job 2 spoke"), (3, "wrote nothing to a.3.log")])
def test_a_cancelled_job_fails_the_call(slurm, start, sleepers, task, shown):
    runner = start_array(start, sleepers)
    subprocess.run(["scancel", f"{array_id()}_{task}"], check=True)
    assert runner.wait() == 1
    message = runner.stderr.read()
    assert "was cancelled" in message and shown in message


def test_a_job_out_of_time_fails_the_call(slurm, start, sleepers):
    runner = start_array(start, sleepers, "--time", 10)
    # The shortest limit is a minute, so the end is brought forward. Slurm looks twice a minute.
    subprocess.run(["scontrol", "update", f"JobId={array_id()}_1", "EndTime=now"], check=True)
    assert runner.wait() == 1
    message = runner.stderr.read()
    assert "ran out of time" in message and "job 1 spoke" in message


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_cancels_what_was_submitted(slurm, start, sleepers, number):
    runner = start_array(start, sleepers)
    os.killpg(runner.pid, number)
    assert runner.wait() != 0
    assert sleepers.are_gone()


def test_logs_decide_once_slurm_has_forgotten_the_jobs(slurm, cli, monkeypatch):
    real, squeue = shutil.which("squeue"), Path("bin/squeue").absolute()
    squeue.parent.mkdir()
    squeue.write_text(
        f'#!/bin/sh\n{real} -h | grep -q . && exec {real} "$@"\n'
        "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1\n"
    )
    squeue.chmod(0o755)
    monkeypatch.setenv("PATH", f"{squeue.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("robustfeat.jobs.runners.slurm.LOG_DELAY_SECONDS", 0.5)
    assert cli("slurm", "a.log", "true").code == 0
    result = cli("slurm", "a.log", "false")
    assert result.code == 1 and "(code 1)" in result.err


@pytest.mark.parametrize(
    ("option", "message"),
    [("--partition=nowhere", "invalid partition"), ("--array=1-9", "cannot be passed on")],
)
def test_a_refused_option_is_explained(slurm, cli, option, message):
    result = cli("slurm", option, "a.log", "true")
    assert result.code == 1 and message in result.err


def test_without_slurm(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = cli("slurm", tmp_path / "a.log", "true")
    assert result.code == 1 and "sbatch, squeue, scancel cannot be found" in result.err
