"""The lock on a folder, also where the file system has no flock."""

import errno
import fcntl
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from robustfeat.errors import UserError
from robustfeat.jobs import lock
from robustfeat.jobs.lock import locked

HOLDER = """
import pathlib, sys
from robustfeat.jobs.lock import locked

with locked(pathlib.Path(sys.argv[1])):
    print("held", flush=True)
    sys.stdin.read()
"""


def without_flock(monkeypatch, code, folder):
    flock = fcntl.flock

    def unsupported(descriptor, operation):
        if any(os.path.samestat(os.fstat(descriptor), file.stat()) for file in folder.iterdir()):
            raise OSError(code, os.strerror(code))
        flock(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", unsupported)


def test_a_second_run_waits_until_the_first_is_killed(tmp_path, monkeypatch):
    waiting, entered = threading.Event(), threading.Event()
    monkeypatch.setattr(lock, "log", SimpleNamespace(info=lambda *args: waiting.set()))

    def second():
        with locked(tmp_path):
            entered.set()

    command = [sys.executable, "-c", HOLDER, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        assert first.stdout.readline() == b"held\n"
        threading.Thread(target=second, daemon=True).start()
        assert waiting.wait(60) and not entered.is_set()
        first.kill()
    assert entered.wait(60)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_refused_lock_is_an_error_with_advice_that_works(tmp_path, monkeypatch, code):
    without_flock(monkeypatch, code, folder := tmp_path / "exp")
    message = f"(?s){os.strerror(code)}.*ROBUSTFEAT_LOCK_DIR"
    with pytest.raises(UserError, match=message), locked(folder):
        pass
    monkeypatch.setenv("ROBUSTFEAT_LOCK_DIR", str(tmp_path / "locks"))
    with locked(folder), locked(tmp_path / "other"):
        assert len(list((tmp_path / "locks").iterdir())) == 2
