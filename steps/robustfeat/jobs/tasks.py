"""Tasks: independent pieces of work, which the jobs of an array take from a shared queue."""

import logging
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from robustfeat.io.atomic import atomic_dir
from robustfeat.jobs.stamps import Output, is_current, write_stamp

log = logging.getLogger(__name__)

Staging = Mapping[Path, Path]  # for each output that is to be made, the empty folder to fill


class Split(NamedTuple):
    """How several jobs can share a large task. Joined, the parts equal what one job makes."""

    parts: int
    make_part: Callable[[int, Staging], None]  # given the part's index
    join: Callable[[Sequence[Path], Path], None]  # given one output's parts, and a folder to fill


class Task(NamedTuple):
    name: str
    outputs: Sequence[Output]
    make: Callable[[Staging], None]
    split: Split | None = None

    @classmethod
    def single(cls, name: str, output: Output, make: Callable[[Path], object]) -> "Task":
        def fill(staging: Staging) -> None:
            make(staging[output.path])

        return cls(name, [output], fill)

    def stale(self) -> list[Output]:
        return [output for output in self.outputs if not is_current(output)]

    def run(self) -> None:
        """Make the outputs that are stale. One counts as finished only once it is stamped."""
        if not (stale := self.stale()):
            return
        with ExitStack() as stack:
            self.make({out.path: stack.enter_context(atomic_dir(out.path)) for out in stale})
        for output in stale:
            write_stamp(output)

    def pieces(self) -> list["Task"]:
        """What the jobs take: the task itself, or its parts. Call `join` when they are done."""
        if (split := self.split) is None:
            return [self]
        stale = self.stale()

        def make(index: int, staging: Staging) -> None:
            wholes = {_part(whole, index, split.parts).path: whole.path for whole in stale}
            split.make_part(index, {wholes[path]: folder for path, folder in staging.items()})

        return [
            Task(
                f"{self.name}, part {index + 1} of {split.parts}",
                [_part(whole, index, split.parts) for whole in stale],
                partial(make, index),
            )
            for index in range(split.parts)
        ]

    def join(self) -> None:
        if (split := self.split) is None:
            return
        for whole in self.stale():
            parts = [_part(whole, index, split.parts).path for index in range(split.parts)]
            with atomic_dir(whole.path) as folder:
                split.join(parts, folder)
            write_stamp(whole)
            shutil.rmtree(parts[0].parent)


def _part(whole: Output, index: int, count: int) -> Output:
    """Parts are stamped too, so a killed run keeps those that it finished."""
    parts = whole.path.with_name(f".{whole.path.name}.parts")
    return whole._replace(path=parts / f"{index + 1}of{count}")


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

    def skip(self, indices: Iterable[int]) -> None:
        """Keep the jobs from tasks that need no work."""
        for index in indices:
            (self.folder / f"{index}.taken").mkdir()

    def done(self) -> int:
        return sum(name.endswith(".done") for name in os.listdir(self.folder))
