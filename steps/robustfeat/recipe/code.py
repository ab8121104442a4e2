"""Which code each kind of output comes from."""

import inspect
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from robustfeat.compat import RECIPE_CALLS, forward_to
from robustfeat.engines.contract import Engine
from robustfeat.frontend.step import Step
from robustfeat.jobs.sources import module_file, source_digest


def code_of(*modules: str) -> str:
    return source_digest(*(module_file(f"robustfeat.{module}") for module in modules))


def code_of_steps(steps: Iterable[Step]) -> str:
    """The modules that define these steps, and the code that runs them."""
    files = sorted({Path(inspect.getfile(type(step))) for step in steps})
    return source_digest(module_file("robustfeat.frontend.fitting"), *files)


@cache  # Kaldi must be run to learn its version
def code_of_recogniser(engine: Engine) -> tuple[str, str, str]:
    module = f"engines.{engine.name}.{engine.name}_engine"
    return engine.name, engine.version, code_of(module, "engines.search.tuning")


__getattr__ = forward_to(RECIPE_CALLS, "code_of_engine")
