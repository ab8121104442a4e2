"""Runs jobs as one Slurm job array. It needs sbatch, squeue and scancel, and no accounting."""

import logging
import os
import shlex
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.jobs.runners.arguments import Options
from robustfeat.jobs.runners.job import WRAPPER, Job
from robustfeat.jobs.runners.late_files import DELAY_SECONDS, refresh
from robustfeat.jobs.runners.lifetime import exit_on_sigterm, watchdog
from robustfeat.jobs.runners.local import POLL_SECONDS

log = logging.getLogger(__name__)

MAX_QUERY_SECONDS = 10.0  # squeue is asked less and less often, to spare the controller
LOG_DELAY_SECONDS = DELAY_SECONDS  # for a log to cross a network file system
UNSTARTED_SECONDS = 5.0  # the same, for a job that seems to have been cancelled in the queue
OUTAGE_SECONDS = 600.0  # how long squeue may keep failing

_FAILURES = {
    "FAILED": "failed",
    "CANCELLED": "was cancelled",
    "TIMEOUT": "ran out of time (raise --time in cmd.sh)",
    "OUT_OF_MEMORY": "ran out of memory (raise --mem in cmd.sh)",
    "DEADLINE": "missed its deadline",
    "PREEMPTED": "was preempted",
    "NODE_FAIL": "lost its node",
    "BOOT_FAIL": "got a node that did not boot",
}


class _Array(NamedTuple):
    id: str
    cluster: str  # empty for the cluster that Slurm's commands address by default

    @property
    def where(self) -> list[str]:
        """The option that sends squeue or scancel to this array's cluster."""
        return [f"--clusters={self.cluster}"] if self.cluster else []


def run_slurm(
    jobs: Sequence[Job], options: Options, poll: Callable[[], None] = lambda: None
) -> None:
    """Submit the jobs and wait. A failure or a signal cancels whatever is left of them."""
    if missing := [name for name in ("sbatch", "squeue", "scancel") if not shutil.which(name)]:
        raise UserError(
            f"Slurm's {', '.join(missing)} cannot be found on PATH.\n"
            "Run this on a submit host, or set cmd='robustfeat run' to use this machine."
        )
    for job in jobs:
        job.clear_log()
    # The name is known before the id is, so a signal during submission can cancel the array too.
    name = f"{jobs[0].log.name.partition('.')[0]}-{os.urandom(4).hex()}"
    name = "".join(c if c.isascii() and c.isalnum() else "-" for c in name)
    cancel = ["scancel", f"--user={os.getuid()}", f"--name={name}"]
    where = _clusters_asked_for(options)
    with exit_on_sigterm(), ExitStack() as guards:
        guards.enter_context(watchdog(shlex.join(cancel + where)))
        try:
            array = _submit(jobs, options, name)
            if array.where and array.where != where:
                where = array.where
                guards.enter_context(watchdog(shlex.join(cancel + where)))
            _wait(array, jobs, poll)
        except BaseException:
            subprocess.run(cancel + where, check=False, start_new_session=True)
            raise


def _clusters_asked_for(options: Options) -> list[str]:
    """Where the array may be, until sbatch says which cluster took it."""
    names = [value for name, value in options.queue if name in ("-M", "--cluster", "--clusters")]
    chosen = names[-1] if names else os.environ.get("SBATCH_CLUSTERS")
    return [f"--clusters={chosen}"] if chosen else []


def sbatch_options(options: Options) -> list[str]:
    """Kaldi's queue options in sbatch's terms. Those that sbatch shares or adds pass through."""
    words = []
    for name, value in options.queue:
        if name in ("--array", "-a", "--job-name", "-J", "--wait", "-W", "--wrap"):
            raise UserError(f"{name} cannot be passed on: robustfeat slurm manages the array.")
        if value is None:
            words.append(name)
        elif name == "--num-threads":
            words.append(f"--cpus-per-task={value}")
        elif name == "--gpu":
            words += [] if value == "0" else [f"--gres=gpu:{value}"]
        else:
            words += [f"{name}={value}"] if name.startswith("--") else [name, value]
    return words


def _submit(jobs: Sequence[Job], options: Options, name: str) -> _Array:
    """Hand the array to sbatch, which answers `id` or `id;cluster`."""
    cases = "".join(f"{job.number}) {job.variables()} ;;\n" for job in jobs)
    script = f"#!/usr/bin/env bash\ncase $SLURM_ARRAY_TASK_ID in\n{cases}esac{WRAPPER}"
    limit = f"%{options.max_jobs_run}" if options.max_jobs_run else ""
    command = [
        "sbatch",
        "--parsable",
        f"--job-name={name}",
        f"--array={jobs[0].number}-{jobs[-1].number}{limit}",
        "--export=ALL",
        "--output=/dev/null",  # the script writes the log itself
        *sbatch_options(options),
    ]
    done = subprocess.run(command, input=os.fsencode(script), capture_output=True, check=False)
    answer = done.stdout.decode(errors="replace").split()
    if done.returncode or not answer:
        raise UserError(
            f"sbatch refused the jobs:\n{done.stderr.decode(errors='replace').strip()}\n"
            "Check the options in cmd.sh."
        )
    array_id, _, cluster = answer[-1].partition(";")
    return _Array(array_id, cluster)


def _wait(array: _Array, jobs: Sequence[Job], poll: Callable[[], None]) -> None:
    """A job is over once its log is whole here too, since its outputs travel the same way."""
    started = time.monotonic()
    last_active = dict.fromkeys(jobs, started)  # of the unfinished jobs
    last_state: dict[Job, str] = {}
    while last_active:
        pause = min(MAX_QUERY_SECONDS, (time.monotonic() - started) / 10)
        _sleep(pause, poll)
        states = _states(array, poll)
        now = time.monotonic()
        for folder in {job.log.parent for job in last_active}:
            refresh(folder)
        for job in list(last_active):
            which = f"(Slurm job {array.id}_{job.number})"
            if state := states.get(job.number):
                last_state[job] = state
            if state in _FAILURES:
                raise job.failure(f"{which} {_FAILURES[state]}")
            if state not in (None, "COMPLETED"):
                last_active[job] = now
                continue
            # Slurm forgets a job some time after its end, and at once if it never started.
            unstarted = last_state.get(job) == "PENDING" and bool(states)
            delay = min(UNSTARTED_SECONDS, LOG_DELAY_SECONDS) if unstarted else LOG_DELAY_SECONDS
            overdue = now - last_active[job] > pause + delay
            status = job.logged_status()
            completed = last_state.get(job) == "COMPLETED"
            if status == 0 or (completed and (overdue or job.log.is_char_device())):
                del last_active[job]
            elif overdue or (status and not completed):
                raise job.failure(f"{which} failed or was cancelled")


def _states(array: _Array, poll: Callable[[], None]) -> dict[int, str]:
    """The state of each task that Slurm still knows. Waits out a controller that is down."""
    command = ["squeue", "--noheader", "--array", "--states=all", "--format=%K %T"]
    command += [*array.where, "-j", array.id]
    # A user's SQUEUE_PARTITION or the like would hide our jobs.
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    deadline = time.monotonic() + OUTAGE_SECONDS
    while True:
        done = subprocess.run(command, capture_output=True, text=True, env=env, check=False)
        if done.returncode == 0 or "Invalid job id" in done.stderr:
            rows = (line.partition(" ") for line in done.stdout.splitlines())
            return {int(task): state.strip() for task, _, state in rows if task.isdecimal()}
        if time.monotonic() > deadline:
            raise UserError(f"squeue keeps failing on job {array.id}:\n{done.stderr.strip()}")
        log.warning("squeue failed, and will be asked again: %s", done.stderr.strip())
        _sleep(MAX_QUERY_SECONDS, poll)


def _sleep(seconds: float, poll: Callable[[], None]) -> None:
    for _ in range(1 + int(seconds / POLL_SECONDS)):
        poll()
        time.sleep(POLL_SECONDS)
