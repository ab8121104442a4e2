"""Tasks: independent pieces of work, which the jobs of an array take from a shared queue."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from robustfeat.io.atomic import atomic_dir
from robustfeat.jobs.stamps import Output, is_current, write_stamp

log = logging.getLogger(__name__)

Staging = Mapping[Path, Path]  # for each output that is to be made, the empty folder to fill


class Task(NamedTuple):
    name: str
    outputs: Sequence[Output]
    make: Callable[[Staging], None]

    @classmethod
    def single(cls, name: str, output: Output, make: Callable[[Path], None]) -> "Task":
        return cls(name, [output], lambda staging: make(staging[output.path]))

    def stale(self) -> list[Output]:
        return [output for output in self.outputs if not is_current(output)]

    def run(self) -> None:
        """Make the outputs that are stale. One counts as finished only once it is stamped."""
        stale = self.stale()
        with ExitStack() as stack:
            self.make({out.path: stack.enter_context(atomic_dir(out.path)) for out in stale})
        for output in stale:
            write_stamp(output)


class Queue(NamedTuple):
    """A folder in which jobs claim tasks. Making a folder is atomic on network disks too."""

    folder: Path

    def work(self, tasks: Sequence[Task]) -> None:
        for index, task in enumerate(tasks):
            try:
                (self.folder / f"{index}.taken").mkdir()
            except FileExistsError:
                continue
            log.info("== %s", task.name)
            task.run()
            (self.folder / f"{index}.done").touch()

    def done(self) -> int:
        return sum(name.endswith(".done") for name in os.listdir(self.folder))
