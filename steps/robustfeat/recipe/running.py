"""Running one step: wait for any other run, and have jobs make the outputs that are needed."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

from robustfeat.home import recipe_root
from robustfeat.jobs.lock import locked
from robustfeat.jobs.queue import Jobs
from robustfeat.jobs.stamps import forget_digests
from robustfeat.jobs.tasks import Task, run_tasks
from robustfeat.recipe.code import script_digest
from robustfeat.recipe.steps.shared.step import Cmd, LogDir, Nj, Work, flag, optional

_WAITED_SECONDS = 0.05


class StepOptions(NamedTuple):
    nj: int
    cmd: str
    log_dir: Path | None
    force: bool
    queue: Path | None


def step_options(
    *,
    nj: Nj,
    cmd: Cmd,
    log_dir: LogDir,
    force: Annotated[bool, flag("also make the outputs again that still match")],
    queue: Annotated[Path | None, optional("", Path)],
) -> StepOptions:
    """The options that every step has. None of them changes what it writes."""
    return StepOptions(nj, cmd, log_dir, force, queue)


def run_step(
    name: str, script: str, plan: Callable[[], Work | None], options: StepOptions, jobs: Jobs
) -> None:
    """plan: calls the step's function. One that returns nothing has done its work already."""
    forget_digests()
    if (work := plan()) is None:
        return
    asked = time.monotonic()
    with locked(work.lock):
        if time.monotonic() - asked > _WAITED_SECONDS:  # another run may have changed the inputs
            forget_digests()
            work = plan() or work
        tasks, as_jobs = work.tasks, None
        if script:
            digest = script_digest(recipe_root() / "steps" / script)
            tasks = [_made_by(script, digest, task) for task in tasks]
        if work.log_dir:
            log_file = (options.log_dir or work.log_dir) / f"{name}.JOB.log"
            as_jobs = partial(jobs.run, log_file=log_file)
        label = name if script else tasks[0].name
        run_tasks(label, tasks, as_jobs, force=options.force, note=work.note)
        if work.after:
            work.after()


def _made_by(script: str, digest: str, task: Task) -> Task:
    """An edit of the step's script outdates its outputs."""
    outputs = [each._replace(step=script, maker=[each.maker, digest]) for each in task.outputs]
    return task._replace(outputs=outputs)
