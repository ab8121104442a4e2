"""What each step's module gives to the command that runs it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from robustfeat.jobs.tasks import Task
from robustfeat.recipe.folders import SystemFolder


class Work(NamedTuple):
    tasks: Sequence[Task]
    lock: Path | Sequence[Path]  # the folders in which no other run may write meanwhile
    log_dir: Path | None  # None: it is too little work for jobs
    after: Callable[[], None] | None = None  # runs whether or not anything was made

    @classmethod
    def on(
        cls,
        systems: Sequence[SystemFolder],
        tasks: Sequence[Task],
        after: Callable[[], None] | None = None,
    ) -> "Work":
        """Work on systems' folders, with its logs beside the first."""
        return cls(tasks, systems[0].experiment, systems[0].path.parent / "log", after)
