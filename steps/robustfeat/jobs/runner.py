"""Running one step: find its stale outputs, and have an array of jobs make them."""

import logging
import os
import shlex
import shutil
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.jobs.late_files import wait_for_files
from robustfeat.jobs.lifetime import watchdog
from robustfeat.jobs.progress import progress
from robustfeat.jobs.relay import relayed_warnings
from robustfeat.jobs.stamps import STAMP
from robustfeat.jobs.submit import submit
from robustfeat.jobs.tasks import Queue, Task

log = logging.getLogger(__name__)


class Jobs(NamedTuple):
    cmd: str
    at_once: int
    log_dir: Path
    command: Sequence[str]  # works out the same tasks, and takes --queue


def run_step(name: str, tasks: Sequence[Task], jobs: Jobs | None, note: str = "") -> None:
    """Make what is stale, in this process if `jobs` is None, and say what was reused.

    note: what to say first, if there is work to do.
    """
    start = time.monotonic()
    made, total = sum(len(t.stale()) for t in tasks), sum(len(t.outputs) for t in tasks)
    if not made:
        if total:
            log.info("  %s: reused all %d, which still match", name, total)
        return
    if note:
        log.info("  %s: %s", name, note)
    if jobs:
        _submit(name, tasks, jobs)
    else:
        for task in tasks:
            task.run()
    seconds = time.monotonic() - start
    log.info("  %s: made %d, reused %d, in %.0f s", name, made, total - made, seconds)


def run_job(tasks: Sequence[Task], queue: Path) -> None:
    """One job of an array: take tasks until none is left."""
    Queue(queue).work(_pieces(tasks))


def invalidate(tasks: Sequence[Task]) -> None:
    for task in tasks:
        for output in task.outputs:
            (output.path / STAMP).unlink(missing_ok=True)


def _pieces(tasks: Sequence[Task]) -> list[Task]:
    return [piece for task in tasks for piece in task.pieces()]


def _submit(name: str, tasks: Sequence[Task], jobs: Jobs) -> None:
    pieces = _pieces(tasks)
    pending = [index for index, piece in enumerate(pieces) if piece.stale()]
    # The queue lasts only as long as this process. A job's command that is pasted afterwards
    # finds none, and then does the whole step.
    queue = Queue(jobs.log_dir / f".queue-{os.urandom(3).hex()}")
    log_file = jobs.log_dir / f"{name}.JOB.log"
    command = [*jobs.command, f"--queue={shown(queue.folder, pasted=True)}"]
    with watchdog(f"rm -rf {shlex.quote(str(queue.folder))}"):
        try:
            queue.folder.mkdir(parents=True)
            queue.skip(set(range(len(pieces))) - set(pending))
            with relayed_warnings(log_file), progress(name, len(pending)) as update:
                count = min(jobs.at_once, len(pending))
                work = partial(queue.work, pieces)
                submit(jobs.cmd, count, log_file, command, lambda: update(queue.done()), work)
        finally:
            shutil.rmtree(queue.folder, ignore_errors=True)
    wait_for_files(output.path / STAMP for index in pending for output in pieces[index].outputs)
    if unfinished := [pieces[index].name for index in pending if pieces[index].stale()]:
        raise UserError(
            f"the jobs ended, but '{unfinished[0]}' is not up to date. Was a file edited during "
            f"the run? See {shown(jobs.log_dir)}/{name}.*.log, and run again."
        )
    for task in tasks:
        task.join()
