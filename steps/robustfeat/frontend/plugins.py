"""Users' own steps, named in YAML as `file.py:Class` or `package.module:Class`."""

import importlib
import importlib.util
import os
import re
import sys
import traceback
import zlib
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import msgspec

from robustfeat.errors import UserError, suggest
from robustfeat.frontend.step import Step

_IN_A_FILE = re.compile(r"(.+\.py):(\w+)")


def anchored(raw: Any, folder: Path) -> Any:
    """A system's YAML, with the Python files that it names taken as relative to `folder`."""
    if isinstance(raw, dict):
        return {anchored(key, folder): anchored(value, folder) for key, value in raw.items()}
    if isinstance(raw, list):
        return [anchored(item, folder) for item in raw]
    if isinstance(raw, str) and (match := _IN_A_FILE.fullmatch(raw)):
        return f"{(folder / os.path.expanduser(match[1])).resolve()}:{match[2]}"
    return raw


def outside_step(name: str, where: str) -> type[Step]:
    try:
        return _load(name)
    except UserError as error:
        raise UserError(f"{where}: {error}") from error


@cache
def _load(name: str) -> type[Step]:
    source, _, wanted = name.rpartition(":")
    classes = {
        key: value
        for key, value in vars(_module(source)).items()
        if isinstance(value, type) and issubclass(value, Step) and value.apply is not Step.apply
    }
    if wanted not in classes:
        raise UserError(
            f"{source} has no Step class '{wanted}' with an `apply`. {suggest(wanted, classes)}"
        )
    # A subclass whose tag is the whole name, so that a resolved definition finds it again.
    base = classes[wanted]
    tagged: Any = msgspec.defstruct(
        wanted,
        [],
        bases=(base,),
        module=base.__module__,
        tag=name,
        namespace={"__reduce__": _reduce},
    )
    return tagged


def _reduce(step: Step) -> tuple[Any, ...]:
    """Pickle a user's step by its name in YAML, since a new process cannot import its class."""
    return _restore, (step.name, msgspec.json.encode(step))


def _restore(name: str, parameters: bytes) -> Step:
    return msgspec.json.decode(parameters, type=_load(name))


@cache
def _module(source: str) -> ModuleType:
    if source.endswith(".py") and not os.path.isfile(source):
        raise UserError(f"{source}: no such file. Give its path from the YAML file's folder.")
    try:
        if not source.endswith(".py"):
            return importlib.import_module(source)
        name = f"robustfeat_steps_{zlib.crc32(os.fsencode(source)):08x}"
        spec = importlib.util.spec_from_file_location(name, source)
        assert spec and spec.loader
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == source
        ]
        place = f"{source}:{lines[-1]}" if lines else source
        raise UserError(f"cannot import {place}: {type(error).__name__}: {error}") from error
