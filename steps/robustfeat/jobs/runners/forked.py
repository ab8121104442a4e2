"""Local jobs as copies of this process, which spares each one Python's start and its imports."""

import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress

from robustfeat.errors import UserError, describe
from robustfeat.jobs.runners.job import ONE_THREAD, Job
from robustfeat.jobs.runners.lifetime import ProcessGroup, exit_on_sigterm


def can_fork() -> bool:
    """macOS's libraries do not survive a fork, and a copy cannot change its BLAS threads."""
    one_thread = all(os.environ.get(name) == value for name, value in ONE_THREAD.items())
    return sys.platform == "linux" and one_thread and os.path.isdir("/proc/self/fd")


class ForkedJob:
    """Calls `work` in place of the job's command, and writes the same kind of log."""

    def __init__(self, job: Job, work: Callable[[], None], group: ProcessGroup) -> None:
        self._status: int | None = None
        sys.stdout.flush()
        sys.stderr.flush()
        self._pid = os.fork()
        if not self._pid:
            status = 1
            try:
                os.setpgid(0, group.id)
                status = _run_logged(job, work)
            finally:
                os._exit(status)  # the parent's clean-up code must not run here
        with suppress(OSError):  # on both sides, so that it holds whichever goes on first
            os.setpgid(self._pid, group.id)
        group.members.append(self)

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def wait(self) -> int | None:
        return self._reap(0)

    def _reap(self, options: int) -> int | None:
        if self._status is None:
            pid, status = os.waitpid(self._pid, options)
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status


def _run_logged(job: Job, work: Callable[[], None]) -> int:
    _detach(job)
    start, status = time.monotonic(), 1
    print(f"# {job.command}\n# Started at {time.ctime()} on {os.uname().nodename}\n#")
    try:
        with exit_on_sigterm():
            work()
        status = 0
    except (UserError, OSError) as error:
        print(f"robustfeat: error: {describe(error)}")
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else 1
    except BaseException:
        traceback.print_exc()
    seconds = round(time.monotonic() - start)
    print(f"# Accounting: time={seconds} threads=1")
    print(f"# Ended (code {status}) at {time.ctime()}, elapsed time {seconds} seconds")
    return status


def _detach(job: Job) -> None:
    """Write to the log, and let go of the parent's locks and of its watchdogs' pipes."""
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in {*map(int, os.listdir("/proc/self/fd"))} - {nothing}:
        os.dup2(nothing, descriptor, inheritable=descriptor <= 2)
    log = os.open(job.log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
    os.dup2(log, 1)
    os.dup2(log, 2)
    sys.stdout = sys.stderr = open(1, "w", buffering=1, errors="backslashreplace")  # noqa: SIM115
