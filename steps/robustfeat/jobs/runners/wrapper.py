"""Runs jobs through the user's own `run.pl`, `queue.pl` or `slurm.pl`.

These paste the command, the log's path and the working directory into shell code unquoted, and
replace JOB wherever it stands. So they are shown only plain text.
"""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.home import cache_root
from robustfeat.jobs.runners.job import ONE_THREAD, TAIL_LINES, Job
from robustfeat.jobs.runners.lifetime import process_group
from robustfeat.jobs.runners.local import POLL_SECONDS

PLAIN = re.compile(r"(?:(?!JOB)[A-Za-z0-9_./,:+@=-])+")


def run_wrapper(
    cmd: Sequence[str],
    jobs: Sequence[Job],
    log: Path,
    command: Sequence[str],
    poll: Callable[[], None],
) -> None:
    """Run `cmd JOB=1:N log command`, which is to write the logs of `jobs`."""
    program = shutil.which(cmd[0])
    if program is None:
        raise UserError(
            f"$cmd starts with '{cmd[0]}', which is not a program that can be run.\n"
            "Give its full path in cmd.sh, or set cmd='robustfeat run'."
        )
    for job in jobs:
        job.clear_log()
    words = [
        "cd",
        _literal(os.getcwd()),
        "&&",
        *(w if w == "JOB" else _literal(w) for w in command),
    ]
    with (
        _plain_paths(jobs, log) as (folder, plain_log),
        tempfile.TemporaryFile() as output,
        process_group(gentle=True) as group,  # a queue's wrapper needs time to cancel its jobs
    ):
        process = group.start(
            [os.path.abspath(program), *cmd[1:], f"JOB=1:{len(jobs)}", str(plain_log), *words],
            cwd=folder,
            env=os.environ | ONE_THREAD,
            stdout=output,
            stderr=output,
        )
        while process.returncode is None:
            poll()
            with suppress(subprocess.TimeoutExpired):
                process.wait(POLL_SECONDS)
        if process.returncode:
            output.seek(0)
            said = output.read().decode(errors="replace").splitlines()[-TAIL_LINES:]
            raise _failure(jobs, [f"{cmd[0]} ended with status {process.returncode}:", *said])


def _failure(jobs: Sequence[Job], said: list[str]) -> UserError:
    statuses = {job: job.logged_status() for job in jobs if job.log.exists()}
    for job, status in statuses.items():
        if status:
            return job.failure(f"failed with status {status}")
    unfinished = [job.failure("did not finish") for job in statuses if statuses[job] is None]
    return UserError("\n".join(["\n  ".join(said), *map(str, unfinished[:1])]))


def _literal(word: str) -> str:
    """Bash's spelling of the word, without blanks, expansions or the letters JOB."""
    if PLAIN.fullmatch(word):
        return word
    pieces = (
        chr(byte) if PLAIN.fullmatch(chr(byte)) and byte != ord("J") else f"\\x{byte:02x}"
        for byte in os.fsencode(word)
    )
    return f"$'{''.join(pieces)}'"


@contextmanager
def _plain_paths(jobs: Sequence[Job], log: Path) -> Iterator[tuple[Path, Path]]:
    """A working directory and a log pattern that are plain: the real ones, or links to them."""
    here = Path.cwd()
    if PLAIN.fullmatch(str(here)) and PLAIN.fullmatch(str(jobs[0].log)):
        yield here, log
        return
    with tempfile.TemporaryDirectory(prefix="jobs-", dir=plain_folder()) as name:
        stand_in = Path(name)
        for entry in here.iterdir():  # the wrappers look for ./path.sh and conf/
            (stand_in / entry.name).symlink_to(entry)
        logs = stand_in / f"{stand_in.name}-logs"
        logs.mkdir()
        for job in jobs:
            (logs / f"{stand_in.name}.{job.number}.log").symlink_to(job.log)
        (log.parent / "q").mkdir(exist_ok=True)  # the queue's own messages are worth keeping
        (logs / "q").symlink_to(log.parent / "q")
        yield stand_in, logs / f"{stand_in.name}.JOB.log"


def plain_folder() -> Path:
    """The user's cache by preference, since compute nodes seldom share a temporary folder."""
    for folder in (cache_root().resolve(), Path(tempfile.gettempdir()).resolve()):
        if PLAIN.fullmatch(str(folder)):
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                return folder
    raise UserError(
        "Kaldi's job wrappers cannot take a path with blanks or special characters.\n"
        "Set ROBUSTFEAT_CACHE to a folder with a plain name that the compute nodes can see."
    )
