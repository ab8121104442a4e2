"""Steps by name: every `Step` with a tag in the modules of `frontend/steps/`, or a user's."""

import importlib
import pkgutil
from functools import cache
from typing import Any

import msgspec

from robustfeat.errors import UserError, suggest
from robustfeat.frontend import steps
from robustfeat.frontend.definitions.plugins import outside_step
from robustfeat.frontend.step import Step
from robustfeat.io.text.yamlfile import convert


@cache
def step_types() -> dict[str, type[Step]]:
    found = {}
    for info in pkgutil.iter_modules(steps.__path__):
        module = importlib.import_module(f"{steps.__name__}.{info.name}")
        for value in vars(module).values():
            if isinstance(value, type) and issubclass(value, Step):
                tag = value.__struct_config__.tag
                if tag and tag != value.__name__:  # msgspec's default for an untagged base class
                    found[str(tag)] = value
    return found


def split_entry(entry: Any, where: str) -> tuple[str, dict[str, Any]]:
    """The name and parameters of a step as YAML has it: `name` or `{name: {key: value}}`."""
    if isinstance(entry, str):
        return entry, {}
    if isinstance(entry, dict) and len(entry) == 1:
        ((name, parameters),) = entry.items()
        if isinstance(name, str) and isinstance(parameters, dict | None):
            return name, parameters or {}
    raise UserError(
        f"{where}: {entry!r} is not a step. Write `name` or `{{name: {{key: value}}}}`."
    )


def parse_step(entry: Any, where: str) -> Step:
    name, parameters = split_entry(entry, where)
    if ":" in name:
        return convert(parameters, outside_step(name, where), f"{where}: step '{name}'")
    if name not in step_types():
        raise UserError(f"{where}: there is no step '{name}'. {suggest(name, step_types())}")
    return convert(parameters, step_types()[name], f"{where}: step '{name}'")


def describe_step(step: Step) -> Any:
    """The YAML form of a step, with every default spelt out."""
    parameters = msgspec.json.decode(msgspec.json.encode(step))
    del parameters["step"]
    for field in msgspec.structs.fields(step) if step.added_later else ():
        if field.name in step.added_later and getattr(step, field.name) == field.default:
            del parameters[field.encode_name]
    return {step.name: parameters} if parameters else step.name
