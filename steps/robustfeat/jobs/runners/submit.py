"""Runs a command as numbered jobs through `$cmd`, whichever runner that names."""

import shlex
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError, suggest
from robustfeat.jobs.runners.arguments import parse_options
from robustfeat.jobs.runners.job import Job
from robustfeat.jobs.runners.local import run_local
from robustfeat.jobs.runners.slurm import run_slurm
from robustfeat.jobs.runners.wrapper import run_wrapper

LOCAL = "robustfeat run"


def submit(
    cmd: str,
    num_jobs: int,
    log: Path,
    command: Sequence[str],
    poll: Callable[[], None] | None = None,
    work: Callable[[], None] | None = None,
) -> None:
    """Run jobs 1 to num_jobs and wait for them, calling `poll` a few times a second.

    The job's number replaces each argument that is exactly `JOB`, and the last `JOB` in the
    log's file name. Everything else is text. A failure raises UserError with the end of the
    job's log. SIGINT and SIGTERM stop the jobs.

    work: does what the command would do in any one job. The local runner may call it instead.
    """
    try:
        words = shlex.split(cmd) or LOCAL.split()
    except ValueError:
        raise UserError(f"$cmd has an unclosed quote: {cmd}\nCorrect it in cmd.sh.") from None
    log = log.absolute()
    before, found, after = log.name.rpartition("JOB")
    if not found and num_jobs > 1:
        raise ValueError(f"{log} must have JOB in its name")
    jobs = [
        Job(
            number,
            log.with_name(f"{before}{number}{after}") if found else log,
            shlex.join(str(number) if word == "JOB" else word for word in command),
        )
        for number in range(1, num_jobs + 1)
    ]
    if not jobs:
        return
    poll = poll or (lambda: None)
    runners: dict[str, Callable[..., None]] = {
        "run": partial(run_local, work=work),
        "slurm": run_slurm,
    }
    if Path(words[0]).name != "robustfeat":
        run_wrapper(words, jobs, log, command, poll)
    elif (runner := "".join(words[1:2])) in runners:
        # In this process, so that the jobs' lives are tied to the caller's.
        runners[runner](jobs, parse_options(words[2:]), poll)
    else:
        raise UserError(f"$cmd is '{cmd}', which runs no jobs. {suggest(runner, runners)}")
