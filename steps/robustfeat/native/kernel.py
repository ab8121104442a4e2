"""Kernels: plain Python loops that Numba compiles once, and that later runs load as object code.

With `numba.njit(cache=True)` each process would still import Numba, which takes as long as
the MFCCs of several hours of audio, and 100 MB. Loading object code needs only llvmlite.

A kernel takes arrays, integers and floats. It writes into arrays that its caller made, returns
nothing, and can neither allocate nor raise, which rules out a `range` with a variable step. Nothing
checks its indices, so the caller checks shapes.
"""

import ctypes
import hashlib
import inspect
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from robustfeat.native.calling import ENTRY, HEAD_WORDS, HELPERS, Kind, host, target_machine

P = ParamSpec("P")
F = TypeVar("F", bound=Callable[..., Any])
_DIGEST_BYTES = 32
_FLOATS = (float, np.floating)
_lock = threading.Lock()  # LLVM is not thread-safe
_engines: list[object] = []  # they own the loaded code


def helper(function: F) -> F:
    """Lets kernels call this function, which is in their own module or in this package."""
    HELPERS.append(function)
    return function


class Kernel(Generic[P]):
    """A decorator. Arrays that the kernel writes to must be C-contiguous; others are made so."""

    def __init__(self, function: Callable[P, None]) -> None:
        self.function = function
        self._source = _source(inspect.getfile(function))  # now, before anyone can edit the file
        self._loaded: dict[tuple[Kind, ...], Callable[..., None]] = {}

    def __call__(self, *args: P.args, **_: P.kwargs) -> None:
        kinds: list[Kind] = []
        words: list[Any] = []
        for value in args:
            if isinstance(value, np.ndarray):
                array = np.ascontiguousarray(value)
                kinds.append((array.dtype, array.ndim))
                words += (array, array)  # once for its data, and once for its shape
            else:
                kinds.append(kind := float if isinstance(value, _FLOATS) else int)
                words.append(kind(value))  # type: ignore[arg-type, call-overload]
        if (key := tuple(kinds)) not in self._loaded:
            with _lock:
                self._loaded[key] = _load(_object_code(self.function, self._source, key), key)
        self._loaded[key](*words)


def cache_folders() -> list[Path]:
    """Where object code is kept: in the first of these that can be written to."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "robustfeat")]
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(__file__).with_name("__pycache__"), Path(own, "robustfeat", "kernels")]


def _object_code(function: Callable[..., None], source: str, kinds: tuple[Kind, ...]) -> bytes:
    """A file's name covers the source and the processor, so unlike nodes can share a folder."""
    import llvmlite

    identity = (source, kinds, host(), llvmlite.__version__, HEAD_WORDS)
    name = f"{function.__name__}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:24]}.kernel"
    for folder in cache_folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(code := stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return code
    from robustfeat.native.compiler import compile_kernel

    code = compile_kernel(function, kinds)
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as staging:
                Path(staging, name).write_bytes(hashlib.sha256(code).digest() + code)
                os.replace(Path(staging, name), folder / name)
            break
    return code


def _source(file: str) -> str:
    """A digest of a kernel's module, and of all that it may take helpers and constants from."""
    here = Path(__file__).parent
    files = [Path(file), here.parent / "dsp" / "arrays.py", *sorted(here.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def _load(code: bytes, kinds: tuple[Kind, ...]) -> Callable[..., None]:
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    words: list[Any] = []
    for kind in kinds:
        if isinstance(kind, tuple):
            words += [ctypes.py_object] * 2
        else:
            words.append(ctypes.c_double if kind is float else ctypes.c_int64)
    return ctypes.CFUNCTYPE(None, *words)(engine.get_function_address(ENTRY))
