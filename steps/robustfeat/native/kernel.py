"""Kernels: plain Python loops that Numba compiles once, and that later runs load as object code.

With `numba.njit(cache=True)` each process would still import Numba, which takes as long as
the MFCCs of several hours of audio, and 100 MB. Loading object code needs only llvmlite.

A kernel takes arrays, integers and floats. It writes into arrays that its caller made, returns
nothing, and can neither allocate nor raise, which rules out a `range` with a variable step. Nothing
checks its indices, so the caller checks shapes. Where its object code cannot be built or loaded,
plain Numba runs it. It must also run as plain Python, as it does under NUMBA_DISABLE_JIT=1.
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

from robustfeat.home import cache_root
from robustfeat.native import fallback
from robustfeat.native.calling import ENTRY, HEAD_WORDS, HELPERS, Kind, host, target_machine

P = ParamSpec("P")
F = TypeVar("F", bound=Callable[..., Any])
_DIGEST_BYTES = 32
_FLOATS = (float, np.floating)
_lock = threading.Lock()  # LLVM is not thread-safe
# A process that was forked while another thread held the lock would wait for it forever.
os.register_at_fork(
    before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
)
_engines: list[object] = []  # they own the loaded code
_helpers: list[Callable[..., Any]] = []  # HELPERS has only those that Numba does not know yet


def helper(function: F) -> F:
    """Lets kernels call this function, if their module defines it or imports it by name."""
    HELPERS.append(function)
    _helpers.append(function)
    return function


class Kernel(Generic[P]):
    """A decorator. Arrays that the kernel writes to must be C-contiguous; others are made so."""

    def __init__(self, function: Callable[P, None]) -> None:
        self.function = function
        self._source: str | None = None  # stays None for a function that has no file
        with suppress(OSError):
            self._source = _source(function)  # now, before anyone can edit it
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
        if (run := self._loaded.get(key := tuple(kinds))) is None:
            with _lock:
                if key not in self._loaded:
                    self._loaded[key] = self._prepare(key)
            run = self._loaded[key]
        run(*words)

    def _prepare(self, kinds: tuple[Kind, ...]) -> Callable[..., None]:
        if switch := fallback.debugging_switch():
            fallback.warn_of_switch(switch)
        else:
            try:
                _check_array_layout()
                return _load(_object_code(self.function, self._source, kinds), kinds)
            except Exception as error:
                fallback.warn_of_failure(error)
        return _plain_numba(self.function, kinds)


def cache_folder() -> Path:
    """Where object code is kept. As for Python's own, that is the package's folder if it can be."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "robustfeat")
    here = Path(__file__).parent
    return here / "__pycache__" if os.access(here, os.W_OK) else cache_root() / "kernels"


def _plain_numba(function: Callable[..., None], kinds: tuple[Kind, ...]) -> Callable[..., None]:
    """The kernel, taking the same words as its object code does."""
    from robustfeat.native.compiler import compile_plainly

    plain = compile_plainly(function)
    places = [n + sum(isinstance(kind, tuple) for kind in kinds[:n]) for n in range(len(kinds))]

    def run(*words: Any) -> None:
        arguments = (words[place] for place in places)
        with np.errstate(all="ignore"):  # so that, uncompiled, it still does machine arithmetic
            plain(*(np.float64(x) if isinstance(x, float) else x for x in arguments))

    return run


def _object_code(
    function: Callable[..., None], source: str | None, kinds: tuple[Kind, ...]
) -> bytes:
    """A file's name covers the source and the processor, so unlike nodes can share a folder."""
    import llvmlite

    if source is None:
        return _compile(function, kinds)
    identity = (source, kinds, host(), llvmlite.__version__, HEAD_WORDS)
    name = f"{function.__name__}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:24]}.kernel"
    path = cache_folder() / name
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(code := stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
            return code
    code = _compile(function, kinds)
    with suppress(OSError):  # with nowhere to keep it, each process compiles for itself
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as staging:
            Path(staging, name).write_bytes(hashlib.sha256(code).digest() + code)
            os.replace(Path(staging, name), path)
    return code


def _compile(function: Callable[..., None], kinds: tuple[Kind, ...]) -> bytes:
    from robustfeat.native.compiler import compile_kernel

    return compile_kernel(function, kinds)


def _check_array_layout() -> None:
    """Object code reads an array's data and shape from where NumPy has always kept them."""
    array = np.empty((2, 3))
    fields = (ctypes.c_size_t * (HEAD_WORDS + 3)).from_address(id(array))[HEAD_WORDS:]
    shape = ctypes.c_ssize_t * 2
    if fields[0] != array.ctypes.data or shape.from_address(fields[2])[:] != [2, 3]:
        raise RuntimeError("this NumPy lays its arrays out in another way")


def _source(function: Callable[..., Any]) -> str:
    """A digest of a kernel's module, and of all that it may take helpers and constants from."""
    users = [function]
    for user in users:  # it grows, since a helper's module can import helpers too
        known = user.__globals__
        users += [one for one in _helpers if known.get(one.__name__) is one and one not in users]
    here = Path(__file__).parent
    modules = dict.fromkeys(Path(inspect.getfile(user)) for user in users)
    files = [*modules, here.parent / "dsp" / "arrays.py", *sorted(here.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def _load(code: bytes, kinds: tuple[Kind, ...]) -> Callable[..., None]:
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    if not (address := engine.get_function_address(ENTRY)):
        raise RuntimeError("the object code has no entry")
    words: list[Any] = []
    for kind in kinds:
        if isinstance(kind, tuple):
            words += [ctypes.py_object] * 2
        else:
            words.append(ctypes.c_double if kind is float else ctypes.c_int64)
    return ctypes.CFUNCTYPE(None, *words)(address)
