import os
import shlex
import signal

import pytest

from robustfeat.errors import UserError
from robustfeat.jobs.runners.submit import LOCAL, submit


@pytest.fixture(params=["built-in", "run.pl"])
def cmd(request):
    runner = LOCAL
    if request.param == "run.pl":
        runner = shlex.quote(str(request.getfixturevalue("kaldi_wrappers") / "run.pl"))
    return f"{runner} --mem 2G --max-jobs-run 2"


def test_text_stays_text(cmd, check_text_survives):
    check_text_survives(cmd)


def test_a_failure_shows_the_failed_log(cmd, tmp_path):
    script = 'echo "job $0 spoke"; [ "$0" != 2 ] || exit 5'
    with pytest.raises(UserError, match=r"(?s)job 2 failed with status 5.*a\.2\.log.*job 2 spoke"):
        submit(cmd, 3, tmp_path / "a.JOB.log", ["bash", "-c", script, "JOB"])


def test_poll_is_called_while_jobs_run(cmd, tmp_path):
    started, go = tmp_path / "started", tmp_path / "go"
    script = 'touch "$0"; until [ -e "$1" ]; do sleep 0.02; done'
    command = ["bash", "-c", script, str(started), str(go)]
    submit(cmd, 1, tmp_path / "a.log", command, lambda: started.exists() and go.touch())
    assert "code 0" in (tmp_path / "a.log").read_text()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_jobs_end_with_the_caller(cmd, start, sleepers, number):
    program = (
        "import sys, pathlib; from robustfeat.jobs.runners.submit import submit;"
        "submit(sys.argv[1], 2, pathlib.Path('a.JOB.log'), ['bash', '-c', sys.argv[2]])"
    )
    caller = start("-c", program, cmd, sleepers.script)
    sleepers.wait_for(2)
    os.kill(caller.pid, number)
    assert caller.wait() != 0
    assert sleepers.are_gone()


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ("no-such-queue.pl", "not a program that can be run"),
        ("robustfeat slrum", "Did you mean 'slurm'"),
        ("robustfeat run 4", "is not an option"),
        ("run.pl 'open", "unclosed quote"),
        ("sh -c 'echo the queue is closed; exit 3'", "status 3:\n  the queue is closed"),
    ],
)
def test_a_bad_cmd_is_explained(tmp_path, bad, message):
    (tmp_path / "a.1.log").write_text("# Ended (code 1) at an earlier time\n")
    with pytest.raises(UserError, match=message):
        submit(bad, 1, tmp_path / "a.JOB.log", ["true"])
