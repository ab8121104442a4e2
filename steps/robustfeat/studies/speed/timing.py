"""What a process or a call costs."""

import json
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from robustfeat.errors import UserError
from robustfeat.jobs.runners.job import ONE_THREAD, TAIL_LINES
from robustfeat.studies.speed import stopwatch

_LEAST_SECONDS = 0.2  # of CPU time; a quicker pass over the audio is repeated


class Cost(NamedTuple):
    cpu: float  # seconds, user and system
    wall: float
    peak: int | None = None  # bytes; a call has none of its own


def of_processes(commands: Sequence[Sequence[str]], log: Path, env: Mapping[str, str]) -> Cost:
    """Of commands that start together, each with one BLAS thread."""
    done = subprocess.run(
        [sys.executable, "-I", "-S", stopwatch.__file__, str(log), json.dumps(commands)],
        env={**env, **ONE_THREAD},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        said = log.read_text(errors="replace") if log.exists() else ""
        lines = (said + done.stderr).splitlines()[-TAIL_LINES:]
        raise UserError("\n  ".join([f"{shlex.join(commands[0])} failed:", *lines]))
    return Cost(*json.loads(done.stdout))


def of_calls(function: Callable[[Any], object], inputs: Sequence[Any]) -> Cost:
    """Of one pass over the inputs, after a first call that may import and compile."""
    function(inputs[0])
    cpu, wall, passes = time.process_time(), time.perf_counter(), 0
    while not passes or time.process_time() - cpu < _LEAST_SECONDS:
        for each in inputs:
            function(each)
        passes += 1
    return Cost((time.process_time() - cpu) / passes, (time.perf_counter() - wall) / passes)


def best(costs: Sequence[Cost]) -> Cost:
    """The least times, since other work on the machine only adds to them, and the highest peak."""
    peak = max(cost.peak or 0 for cost in costs) or None
    return Cost(min(cost.cpu for cost in costs), min(cost.wall for cost in costs), peak)
