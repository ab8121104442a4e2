"""Which code each kind of output comes from."""

import hashlib
import inspect
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from robustfeat.engines.contract import Engine
from robustfeat.frontend.step import Step
from robustfeat.jobs.sources import module_file, source_digest

_MOST_BYTES_READ = 64 << 20


def code_of(*modules: str) -> str:
    return source_digest(*(module_file(f"robustfeat.{module}") for module in modules))


def code_of_steps(steps: Iterable[Step]) -> str:
    """The modules that define these steps, the code that runs them, and the files they read."""
    steps = list(steps)
    files = sorted({Path(inspect.getfile(type(step))) for step in steps})
    code = source_digest(module_file("robustfeat.frontend.fitting"), *files)
    return code + "".join(data_digest(file) for step in steps for file in step.data_files())


@cache
def data_digest(file: Path) -> str:
    """Of a large file, such as an encoder's, only the size and time: each job asks for this."""
    try:
        status = file.stat()
        if status.st_size > _MOST_BYTES_READ:
            return f"{status.st_size}:{status.st_mtime_ns}"
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:
        return "missing"  # the step itself says what is wrong


@cache  # Kaldi must be run to learn its version
def code_of_recogniser(engine: Engine) -> tuple[str, str, str]:
    module = f"engines.{engine.name}.{engine.name}_engine"
    return engine.name, engine.version, code_of(module, "engines.search.tuning")
