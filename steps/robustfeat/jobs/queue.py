"""How every command shares its work among jobs.

The command puts its calls in a queue folder, and submits its own command line, with --queue, as
`$cmd JOB=1:N`. Each job takes calls until none is left. The folder lasts only as long as the
command, so a line that is pasted from a log afterwards does the whole work itself.
"""

import os
import pickle
import shlex
import shutil
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.jobs.progress import progress
from robustfeat.jobs.relay import relayed_warnings
from robustfeat.jobs.runners.late_files import wait_for_files
from robustfeat.jobs.runners.lifetime import watchdog
from robustfeat.jobs.runners.submit import submit

T = TypeVar("T")


class Jobs(NamedTuple):
    cmd: str
    at_once: int
    command_line: Sequence[str]  # as it was typed, from `robustfeat` on
    queue: Path | None = None  # its --queue

    def serve(self) -> bool:
        """If this process is one of another's jobs, do its part and return True."""
        if self.queue is None or not self.queue.is_dir():
            return False
        take_calls(self.queue)
        return True

    def run(self, calls: Sequence[Callable[[], T]], log_file: Path) -> list[T]:
        """What each call returns. They must pickle, as a `partial` of a module's function does.

        log_file: has JOB in its name. The jobs' warnings are repeated here.
        """
        if self.queue or not calls:  # a pasted command needs no jobs, and leaves the logs alone
            return [call() for call in calls]
        queue = log_file.absolute().with_name(f".queue-{os.urandom(3).hex()}")
        results = [queue / f"{index}.done" for index in range(len(calls))]
        with watchdog(f"rm -rf {shlex.quote(str(queue))}"):
            try:
                queue.mkdir(0o700, parents=True)  # the jobs run what they find in it
                for index, call in enumerate(calls):
                    (queue / f"{index}.call").write_bytes(pickle.dumps(call))
                self._submit(queue, len(calls), log_file)
                if wait_for_files(results):
                    raise UserError(
                        f"the jobs ended without doing their work. See {shown(log_file)}.\n"
                        "Check that they share this machine's file system."
                    )
                return [pickle.loads(file.read_bytes()) for file in results]
            finally:
                shutil.rmtree(queue, ignore_errors=True)

    def _submit(self, queue: Path, count: int, log_file: Path) -> None:
        _, *words = self.command_line
        words.insert([*words, "--"].index("--"), f"--queue={shown(queue, pasted=True)}")
        # Outside the recipe, the jobs' PATH may lead to another installation, or to none.
        by_name = "ROBUSTFEAT_ROOT" in os.environ and shutil.which("robustfeat")
        program = ["robustfeat"] if by_name else [sys.executable, "-m", "robustfeat"]
        with relayed_warnings(log_file), progress(log_file.name.split(".")[0], count) as update:
            submit(
                self.cmd,
                min(self.at_once, count),
                log_file,
                program + words,
                lambda: update(sum(name.endswith(".done") for name in os.listdir(queue))),
                partial(take_calls, queue),
            )


def take_calls(queue: Path) -> None:
    """One job's work. It claims a call by making a folder, which is atomic on network disks too."""
    for file in sorted(queue.glob("*.call"), key=lambda file: int(file.stem)):
        claim = file.with_suffix(".taken")
        try:
            claim.mkdir()
        except FileExistsError:
            continue
        (claim / "result").write_bytes(pickle.dumps(pickle.loads(file.read_bytes())()))
        (claim / "result").rename(file.with_suffix(".done"))
