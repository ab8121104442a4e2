"""Jobs that are copies of the process which submits them."""

import os
import select
import signal
import subprocess
import sys

import pytest

from robustfeat.errors import UserError
from robustfeat.jobs.runners.forked import can_fork
from robustfeat.jobs.runners.job import ONE_THREAD, Job
from robustfeat.jobs.runners.submit import submit

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux")

SLEEPER = """
import sys, time
from pathlib import Path
from robustfeat.jobs.runners.submit import submit

def work():
    with open(sys.argv[1] + "/alive", "w"):
        time.sleep(600)

submit("", 1, Path(sys.argv[1], "JOB.log"), ["false"], work=work)
"""


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    for name, value in ONE_THREAD.items():
        monkeypatch.setenv(name, value)


def test_the_log_has_the_command_the_output_and_kaldis_footer(tmp_path):
    def work():
        print("from Python")
        subprocess.run(["echo", "from a program"], check=True)

    submit("", 2, tmp_path / "a.JOB.log", ["false", "JOB"], work=work)
    lines = (tmp_path / "a.2.log").read_text().splitlines()
    assert lines[0] == "# false 2" and lines[3:5] == ["from Python", "from a program"]
    assert Job(2, tmp_path / "a.2.log", "").logged_status() == 0


@pytest.mark.parametrize(
    ("work", "said"),
    [
        (lambda: open("/no/such/file"), "status 1.*error: /no/such/file: No such"),  # noqa: SIM115
        (lambda: 1 / 0, "status 1.*ZeroDivisionError"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "status 137"),
    ],
)
def test_a_failure_is_reported_with_its_log(tmp_path, work, said):
    with pytest.raises(UserError, match=f"(?s){said}"):
        submit("", 1, tmp_path / "JOB.log", ["true"], work=work)


def test_with_several_blas_threads_the_command_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    assert not can_fork()
    submit("", 1, tmp_path / "JOB.log", ["printenv", "OMP_NUM_THREADS"], work=lambda: 1 / 0)
    assert "1" in (tmp_path / "1.log").read_text().splitlines()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_job_ends_with_its_parent(tmp_path, number):
    os.mkfifo(tmp_path / "alive")
    with (
        subprocess.Popen([sys.executable, "-c", SLEEPER, tmp_path]) as parent,
        open(tmp_path / "alive") as alive,
    ):
        parent.send_signal(number)
        assert select.select([alive], [], [], 60)[0] and alive.read() == ""
