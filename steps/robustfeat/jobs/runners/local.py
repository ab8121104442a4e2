"""Runs jobs on this machine."""

import os
import time
from collections import deque
from collections.abc import Callable, Sequence

from robustfeat.jobs.runners.arguments import Options
from robustfeat.jobs.runners.forked import ForkedJob, can_fork
from robustfeat.jobs.runners.job import WRAPPER, Job
from robustfeat.jobs.runners.lifetime import Process, process_group

CHECK_SECONDS = 0.02
POLL_SECONDS = 0.2


def usable_cores() -> int:
    """The cores that this process may use, which under a scheduler are not all there are."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_local(
    jobs: Sequence[Job],
    options: Options,
    poll: Callable[[], None] = lambda: None,
    work: Callable[[], None] | None = None,
) -> None:
    """Run the jobs, one a core. The first to fail stops the others, and raises UserError.

    work: does what each job's command would do, and is used instead where that is possible.
    """
    limit = options.max_jobs_run or usable_cores()
    for job in jobs:
        job.clear_log()
    waiting = deque(jobs)
    running: dict[Job, Process] = {}
    next_poll = 0.0
    with process_group() as group:
        while waiting or running:
            while waiting and len(running) < limit:
                job = waiting.popleft()
                if work and can_fork():
                    running[job] = ForkedJob(job, work, group)
                else:
                    running[job] = group.start(["bash", "-c", job.variables() + WRAPPER])
            if time.monotonic() >= next_poll:
                poll()
                next_poll = time.monotonic() + POLL_SECONDS
            time.sleep(CHECK_SECONDS)
            for job, process in list(running.items()):
                if status := process.poll():
                    raise job.failure(
                        f"failed with status {status if status > 0 else 128 - status}"
                    )
                if status == 0:
                    del running[job]
