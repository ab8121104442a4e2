import os
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from robustfeat.jobs.runners.submit import submit


class Sleepers:
    """Jobs that never end. Each holds a FIFO open, so its end of file proves that all are gone."""

    def __init__(self, fifo):
        os.mkfifo(fifo)
        self.fd = os.open(fifo, os.O_RDONLY | os.O_NONBLOCK)
        # A pipeline, so that stopping the job's own process would not be enough.
        self.script = f"exec 3>{shlex.quote(str(fifo))}; sleep 300 | (echo >&3; sleep 300)"

    def _read(self):
        assert select.select([self.fd], [], [], 60)[0], "the jobs neither started nor ended"
        return os.read(self.fd, 1)

    def wait_for(self, count):
        assert [self._read() for _ in range(count)] == [b"\n"] * count

    def are_gone(self):
        while self._read():
            pass
        return True


@pytest.fixture
def sleepers(tmp_path):
    jobs = Sleepers(tmp_path / "fifo")
    yield jobs
    os.close(jobs.fd)


@pytest.fixture
def start(tmp_path):
    """Start Python with these arguments, as a terminal would: in a group, and open to Ctrl-C."""
    started = []

    def launch(*args):
        process = subprocess.Popen(
            [sys.executable, *map(str, args)],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        return process

    yield launch
    for process in started:
        process.kill()
        process.wait()
        process.stderr.close()


@pytest.fixture
def kaldi_wrappers():
    folder = Path(os.environ.get("KALDI_ROOT", "")) / "egs/wsj/s5/utils/parallel"
    if not (folder / "run.pl").is_file():
        pytest.skip("needs Kaldi's run.pl and slurm.pl: set KALDI_ROOT to a tree with egs/")
    return folder.resolve()


@pytest.fixture
def check_text_survives(tmp_path, monkeypatch):
    """Check that awkward arguments, log paths and working directories stay text under a $cmd."""
    words = ["a b", "it's", '"q"', "$(touch ran)", "`touch ran`", "née 声", "MYJOBS", "", "|", "*"]
    words += ["back\\slash", "two\nlines", "-n", "%a", "EOF"]
    here = tmp_path / 'JOB\'s $(touch ran) "é" %a'
    here.mkdir()
    (here / "path.sh").touch()
    monkeypatch.chdir(here)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def check(cmd):
        record = 'printf "%s\\0" "$PWD" "$@" >"out.$0"; echo "job $0 spoke"'
        submit(cmd, 2, Path("JOB logs/my JOB.JOB.log"), ["bash", "-c", record, "JOB", *words])
        for job in (1, 2):
            assert (here / f"out.{job}").read_text().split("\0") == [str(here), *words, ""]
            assert f"job {job} spoke" in (here / f"JOB logs/my JOB.{job}.log").read_text()
        assert not list(tmp_path.rglob("ran"))
        assert not list(tmp_path.glob("cache/robustfeat/*"))

    return check
