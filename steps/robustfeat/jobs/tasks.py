"""Tasks: each makes some output folders, unless those still match."""

import logging
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.jobs.replacing import check_replaceable, replacing
from robustfeat.jobs.runners.late_files import wait_for_files
from robustfeat.jobs.stamps import STAMP, Output, is_current, matches

log = logging.getLogger(__name__)

Staging = Mapping[Path, Path]  # for each output that is to be made, the empty folder to fill
Make = Callable[[Staging], object]  # it must pickle, to reach a job
Call = Callable[[], None]


class Task(NamedTuple):
    name: str
    outputs: Sequence[Output]
    parts: Sequence[Make]  # several, where jobs share the task
    join: Callable[[Sequence[Path], Path], None] | None = None  # an output's parts, into a folder

    @classmethod
    def single(cls, name: str, output: Output, make: Callable[[Path], object]) -> "Task":
        return cls(name, [output], [partial(_fill_only, make)])


def run_tasks(
    name: str,
    tasks: Sequence[Task],
    run_as_jobs: Callable[[Sequence[Call]], object] | None = None,
    *,
    force: bool = False,
    note: str = "",
) -> None:
    """Make the outputs that cannot be reused, and say how many those were.

    note: what to say first, if there is work to do.
    """
    start, total = time.monotonic(), sum(len(task.outputs) for task in tasks)

    def is_needed(output: Output) -> bool:
        return force or not is_current(output)

    tasks = [task._replace(outputs=[*filter(is_needed, task.outputs)]) for task in tasks]
    needed = [output for task in tasks for output in task.outputs]
    if not needed:
        if total:
            log.info("  %s: reused all %d, which still match", name, total)
        return
    for output in needed:
        check_replaceable(output)
    if note:
        log.info("  %s: %s", name, note)
    if unseen := [*dict.fromkeys(output.unseen for output in needed if output.unseen)]:
        log.info("  %s: what depends on %s is never reused", name, " or ".join(unseen[:3]))

    calls: list[Call] = []
    written: list[Output] = []
    for task in tasks:
        for index, make in enumerate(task.parts):
            label = task.name + f", part {index + 1} of {len(task.parts)}" * (len(task.parts) > 1)
            places = {whole.path: _part(task, whole, index) for whole in task.outputs}
            if places := {path: output for path, output in places.items() if is_needed(output)}:
                calls.append(partial(_make, label if run_as_jobs else "", make, places))
                written += places.values()
    if run_as_jobs:
        run_as_jobs(calls)
        _check_arrived(written)
    else:
        for call in calls:
            call()
    for task in tasks:
        _join(task)
    seconds = time.monotonic() - start
    log.info("  %s: made %d, reused %d, in %.0f s", name, len(needed), total - len(needed), seconds)


def _fill_only(make: Callable[[Path], object], staging: Staging) -> None:
    make(*staging.values())


def _make(name: str, make: Make, places: Mapping[Path, Output]) -> None:
    if name:
        log.info("== %s", name)
    with ExitStack() as stack:
        make({path: stack.enter_context(replacing(output)) for path, output in places.items()})


def _check_arrived(outputs: Sequence[Output]) -> None:
    wait_for_files(output.path / STAMP for output in outputs)
    for output in outputs:
        if not matches(output):
            raise UserError(
                f"the jobs ended, but {shown(output.path)} is not up to date.\n"
                "Was a file edited during the run? Run it again."
            )


def _part(task: Task, whole: Output, index: int) -> Output:
    """Parts are stamped too, so a killed run keeps those that it finished."""
    if len(task.parts) == 1:
        return whole
    parts = whole.path.with_name(f".{whole.path.name}.parts")
    return whole._replace(path=parts / f"{index + 1}of{len(task.parts)}")


def _join(task: Task) -> None:
    if task.join is None or len(task.parts) == 1:
        return
    for whole in task.outputs:
        parts = [_part(task, whole, index).path for index in range(len(task.parts))]
        with replacing(whole) as folder:
            task.join(parts, folder)
        shutil.rmtree(parts[0].parent)
