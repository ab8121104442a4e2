"""Which code each kind of output comes from, and when that cannot be known."""

import inspect
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from robustfeat.engines.contract import Engine
from robustfeat.frontend.networks.encoders import REVISIONS
from robustfeat.frontend.step import Step
from robustfeat.frontend.steps.pretrained import SpeechEncoder
from robustfeat.jobs.contents import files_digest, has_pipes
from robustfeat.jobs.sources import module_file, source_digest
from robustfeat.jobs.stamps import digest

A_PIPE = "a command in wav.scp"
_SOURCED = re.compile(r'\. "\$\(dirname .*\)/([\w.-]+)"')


def code_of(*modules: str) -> str:
    return source_digest(*(module_file(f"robustfeat.{module}") for module in modules))


def code_of_steps(steps: Iterable[Step]) -> str:
    """The modules that define these steps, the code that runs them, and the files they read.

    Those that `unseen_in` names are left out, since their outputs are never reused.
    """
    steps = [step for step in steps if not unseen_in([step])]
    files = sorted({Path(inspect.getfile(type(step))) for step in steps})
    code = source_digest(module_file("robustfeat.frontend.lists.fitting"), *files)
    return code + "".join(data_digest(file) for step in steps for file in step.data_files())


def unseen_in(steps: Iterable[Step] = (), data: Iterable[Path] = ()) -> str:
    """Names the first of these steps or data directories whose result no digest can foresee."""
    for step in steps:
        is_users = not type(step).__module__.startswith("robustfeat.")
        unpinned = isinstance(step, SpeechEncoder) and not _is_pinned(step.model)
        if is_users or unpinned or step.is_outside:
            return f"the step '{step.name.rpartition(os.sep)[2]}'"
    return A_PIPE if any(map(has_pipes, data)) else ""


def _is_pinned(model: str) -> bool:
    """Whether an encoder's name stands for one commit, and not for a folder or a branch."""
    has_commit = model in REVISIONS or re.fullmatch(r".+@[0-9a-f]{40}", model)
    return bool(has_commit) and not os.path.isdir(model)


@cache
def data_digest(file: Path) -> str:
    return files_digest(file.parent, [file.name]) if file.is_file() else "missing"


def script_digest(script: Path) -> str:
    """Covers a step's script and those beside it that it sources. Comments do not count."""
    text = script.read_text(encoding="utf-8", errors="replace")
    lines = [line.partition("  # ")[0].strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    sourced = [script.with_name(m[1]) for line in lines if (m := _SOURCED.fullmatch(line))]
    return digest([lines, [script_digest(file) for file in sourced if file.is_file()]])


@cache  # Kaldi must be run to learn its version
def code_of_recogniser(engine: Engine) -> tuple[str, str, str]:
    module = f"engines.{engine.name}.{engine.name}_engine"
    return engine.name, engine.version, code_of(module, "engines.search.tuning")
