"""Importing users' code, from a file or by a module's name."""

import importlib
import os
import re
import sys
import threading
import traceback
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from types import ModuleType

from robustfeat.errors import UserError, suggest
from robustfeat.frontend.step import Step

IN_A_FILE = re.compile(r"(.+\.py):(\w+)")
_IN_A_MODULE = re.compile(r"\w+(\.\w+)*:\w+")


def names_code(text: str) -> bool:
    return bool(IN_A_FILE.fullmatch(text) or _IN_A_MODULE.fullmatch(text))


def outside_code(name: str) -> Callable[..., object]:
    """The function, other callable object or Step class of that name."""
    source, _, wanted = name.rpartition(":")
    module = _module(source)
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


def _module(source: str) -> ModuleType:
    """A file is run again whenever it has changed, as in a notebook between two loads."""
    if source.endswith(".py") and not os.path.isfile(source):
        raise UserError(f"{source}: no such file. In YAML, give its path from that file's folder.")
    try:
        with printing_aside():
            if source.endswith(".py"):
                return _run_file(source, Path(source).read_bytes())
            return importlib.import_module(source)
    except (Exception, SystemExit) as error:
        missing = isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(
            f"{error.name}."
        )
        advice = (
            f"\nInstall it, add it to PYTHONPATH, or name its file: {source}.py:NAME." * missing
        )
        place = where_raised(error, source) or source
        raise UserError(
            f"cannot import {place}: {type(error).__name__}: {error}{advice}"
        ) from error


@cache
def _run_file(file: str, code: bytes) -> ModuleType:
    """Not through Python's bytecode cache, which misses an edit of equal size within a second."""
    name = f"robustfeat_steps_{zlib.crc32(os.fsencode(file)):08x}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = file
    if (folder := os.path.dirname(file)) not in sys.path:
        sys.path.append(folder)  # as for a script, so that it can import the files beside it
    exec(compile(code, file, "exec"), vars(module))
    return module


def printing_aside() -> AbstractContextManager[object]:
    """Standard output may be an archive, which a user's `print` would spoil.

    The redirection holds for the whole process, so other threads do without it.
    """
    is_main = threading.current_thread() is threading.main_thread()
    return redirect_stdout(sys.stderr) if is_main else nullcontext()


def where_raised(error: BaseException, file: str) -> str:
    """The last line of this file that the error passed through, as `file:line`, if any."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    return f"{file}:{lines[-1]}" if lines else ""
