"""Users' own steps and functions, named in YAML as `file.py:Name` or `package.module:Name`."""

import os
from pathlib import Path
from typing import Any

import msgspec

from robustfeat.errors import UserError
from robustfeat.frontend.outside.function import Function, argument_fields
from robustfeat.frontend.outside.modules import IN_A_FILE, outside_code
from robustfeat.frontend.step import Step

_tagged: dict[tuple[str, int], type[Step]] = {}


def anchored(raw: Any, folder: Path) -> Any:
    """A system's YAML, with its Python files and archives taken as relative to `folder`."""
    if isinstance(raw, dict):
        found = {anchored(key, folder): anchored(value, folder) for key, value in raw.items()}
        path = own.get("path") if isinstance(own := found.get("archives"), dict) else None
        if isinstance(path, str) and not path.startswith("{data}"):
            found["archives"]["path"] = os.path.abspath(folder / os.path.expanduser(path))
        return found
    if isinstance(raw, list):
        return [anchored(item, folder) for item in raw]
    if isinstance(raw, str) and "{in" not in raw and (match := IN_A_FILE.fullmatch(raw)):
        return f"{(folder / os.path.expanduser(match[1])).resolve()}:{match[2]}"
    return raw


def outside_step(name: str, where: str) -> type[Step]:
    try:
        return _load(name)
    except UserError as error:
        raise UserError(f"{where}: {error}") from error


def _load(name: str) -> type[Step]:
    code = outside_code(name)
    key = name, id(code)  # the step's class keeps the code, and so its id, alive
    if key not in _tagged:
        _tagged[key] = _tag(name, code)
    return _tagged[key]


def _tag(name: str, code: Any) -> Any:
    """A subclass whose tag is the whole name, so that a resolved definition finds it again."""
    is_step = isinstance(code, type)
    base = code if is_step else Function
    namespace = {"__reduce__": _reduce, "is_outside": True}
    return msgspec.defstruct(
        name.rpartition(":")[2],
        [] if is_step else argument_fields(code),
        bases=(base,),
        module=base.__module__,
        tag=name,
        namespace=namespace if is_step else namespace | {"function": staticmethod(code)},
    )


def _reduce(step: Step) -> tuple[Any, ...]:
    """Pickle a user's step by its name in YAML, since a new process cannot import its class."""
    return _restore, (step.name, msgspec.json.encode(step))


def _restore(name: str, parameters: bytes) -> Step:
    return msgspec.json.decode(parameters, type=_load(name))
