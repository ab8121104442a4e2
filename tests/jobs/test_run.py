import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from robustfeat.home import bundled_root


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def output(log):
    return [line for line in Path(log).read_text().splitlines() if not line.startswith("#")]


def test_log_has_kaldis_header_and_footer(cli):
    assert cli("run", "JOB=2:3", "log/JOB/a.log", "echo", "xJOB", "|", "tr", "x", "y").code == 0
    assert sorted(os.listdir("log")) == ["2", "3"]
    assert re.fullmatch(
        r"# echo x3 \| tr x y\n# Started at .+\n#\ny3\n# Accounting: time=\d+ threads=1\n"
        r"# Ended \(code 0\) at .+, elapsed time \d+ seconds\n",
        Path("log/3/a.log").read_text(),
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["a.1.log", "echo", "JOB", "two  words", "", 'say "x"', "--help", "--", "-h"],
        ["--mem", "2G", "-V", "N=1", "-pe", "smp", "4", "a.N.log", "echo", "N", "JOB"],
        ["-l", "ram=1G", "JOB=1:2", "a.JOB.log", "x=JOB", ";", "echo", "$((x + 1))", ">&2"],
        ["--gpu", "0", "-tc", "1", "JOB=1:1", "a.JOB.log", "false", "|", "echo", "ark:cat JOB |"],
    ],
)
def test_commands_mean_what_they_do_to_run_pl(cli, kaldi_wrappers, arguments):
    subprocess.run([kaldi_wrappers / "run.pl", *arguments], check=True)
    expected = output("a.1.log")
    assert cli("run", *arguments).code == 0
    assert output("a.1.log") == expected != []


def test_jobs_get_one_blas_thread(cli, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    cli("run", "a.log", "printenv", "OPENBLAS_NUM_THREADS")
    assert output("a.log") == ["1"]


def test_the_smallest_limit_holds(cli):
    alone = ["mkdir", "busy", "&&", "sleep", "0.05", "&&", "rmdir", "busy"]
    result = cli("run", "--max-jobs-run=1", "JOB=1:4", "--max-jobs-run", "9", "a.JOB.log", *alone)
    assert result.code == 0


def test_a_failure_shows_its_log_and_stops_the_rest(cli, sleepers):
    Path("a.3.log").write_text("# Ended (code 0) at an earlier time\n")
    Path("1.sh").write_text(sleepers.script.replace("echo >&3", "touch started"))
    Path("2.sh").write_text("until [ -e started ]; do sleep 0.02; done; seq 1000 1100; exit 7")
    result = cli("run", "--max-jobs-run", "2", "JOB=1:3", "a.JOB.log", "bash", "JOB.sh")
    assert result.code == 1
    assert "job 2 failed with status 7" in result.err and "a.2.log" in result.err
    assert "1100" in result.err and "1000" not in result.err
    assert sleepers.are_gone()
    assert "# Ended (code 143)" in Path("a.1.log").read_text()
    assert not Path("a.3.log").exists()


def test_a_job_that_ignores_sigterm_is_killed(cli, sleepers, monkeypatch):
    monkeypatch.setattr("robustfeat.jobs.runners.lifetime.GRACE_SECONDS", 0.1)
    Path("1.sh").write_text("trap '' TERM; " + sleepers.script.replace("echo >&3", "touch started"))
    Path("2.sh").write_text("until [ -e started ]; do sleep 0.02; done; false")
    assert cli("run", "--max-jobs-run", "2", "JOB=1:2", "a.JOB.log", "bash", "JOB.sh").code == 1
    assert sleepers.are_gone()


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -9),
        (os.killpg, signal.SIGKILL, -9),
    ],
)
def test_jobs_end_with_the_runner(start, sleepers, send, number, status):
    Path("job.sh").write_text(sleepers.script)
    runner = start("-m", "robustfeat", "run", "-tc", 2, "JOB=1:2", "a.JOB.log", "bash", "job.sh")
    sleepers.wait_for(2)
    send(runner.pid, number)
    assert runner.wait() == status
    assert sleepers.are_gone()
    assert "Traceback" not in runner.stderr.read()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "a log file and a command are needed"),
        (["JOB=1:2", "a.JOB.log"], "a log file and a command are needed"),
        (["JOB=0:2", "a.JOB.log", "true"], "not a range"),
        (["JOB=3:2", "a.JOB.log", "true"], "not a range"),
        (["JOB=1:", "a.JOB.log", "true"], "not a range"),
        (["JOB=1:2", "a.log", "true"], "would all write a.log"),
        (["--max-jobs-run", "0", "a.log", "true"], "positive whole number"),
        (["a.log", "no-such-program"], "command not found"),
        (["a.log", "echo", "("], "syntax error"),
    ],
)
def test_mistakes_are_explained(cli, arguments, message):
    result = cli("run", *arguments)
    assert result.code == 1 and message in result.err


def test_help(cli):
    assert "[JOB=1:N] LOG COMMAND" in cli("run", "--help").out


def test_start_up_loads_no_numpy():
    program = (
        "import sys, robustfeat.jobs.runners.submit; from robustfeat.cli.main import main;"
        "sys.exit(main(['run', 'a.log', 'true']) or 'numpy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(("given", "kept"), [("", "robustfeat run"), ("q.pl -V", "q.pl -V")])
def test_cmd_sh_keeps_the_environments_choice(given, kept):
    command = ["bash", "-uc", '. "$0"; printenv cmd', bundled_root() / "cmd.sh"]
    assert (
        subprocess.check_output(command, env=os.environ | {"cmd": given}, text=True) == kept + "\n"
    )
