"""Users' own steps and functions, named in YAML as `file.py:Name` or `package.module:Name`."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import msgspec

from robustfeat.errors import UserError, suggest
from robustfeat.frontend.outside.function import Function, argument_fields
from robustfeat.frontend.outside.modules import module_of
from robustfeat.frontend.step import Step

_IN_A_FILE = re.compile(r"(.+\.py):(\w+)")
_IN_A_MODULE = re.compile(r"\w+(\.\w+)*:\w+")
_tagged: dict[tuple[str, int], type[Step]] = {}


def names_code(text: str) -> bool:
    return bool(_IN_A_FILE.fullmatch(text) or _IN_A_MODULE.fullmatch(text))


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
    if isinstance(raw, str) and "{in" not in raw and (match := _IN_A_FILE.fullmatch(raw)):
        return f"{(folder / os.path.expanduser(match[1])).resolve()}:{match[2]}"
    return raw


def outside_step(name: str, where: str) -> type[Step]:
    try:
        return _load(name)
    except UserError as error:
        raise UserError(f"{where}: {error}") from error


def outside_code(name: str) -> Callable[..., object]:
    """The function, other callable object or Step class of that name."""
    source, _, wanted = name.rpartition(":")
    module = module_of(source)
    if not _is_usable(found := getattr(module, wanted, None)):
        known = [key for key, value in vars(module).items() if _is_usable(value)]
        raise UserError(
            f"{source} has no function '{wanted}', and no such Step class with an `apply`. "
            f"{suggest(wanted, known)}"
        )
    assert found is not None
    return found


def _is_usable(value: object) -> bool:
    if isinstance(value, type):
        return issubclass(value, Step) and value.apply is not Step.apply
    return callable(value)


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
