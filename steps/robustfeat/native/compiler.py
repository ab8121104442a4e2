"""From a kernel's Python to self-contained object code. Imported only when the cache lacks it."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.types import CPointer
from numba.extending import register_jitable
from numba.np.numpy_support import carray

from robustfeat.native import vectors
from robustfeat.native.calling import ENTRY, HEAD_WORDS, HELPERS, Kind, target_machine

# Without checks for zero divisors, and with all calls inlined, nothing is left
# that needs Numba's run-time library. A product and a sum may fuse; nothing else is reordered.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "forceinline": True,
    "fastmath": {"contract"},
    "boundscheck": False,
}

vectors.register()


def compile_kernel(function: Callable[..., None], kinds: tuple[Kind, ...]) -> bytes:
    """Its entry takes NumPy's own array objects, since Python is slow to give their addresses.

    In NumPy's C interface, an array's first field points to its data and its third to its shape.
    """
    _register(*HELPERS, function)
    words: dict[str, Any] = {}
    arguments = []
    for index, kind in enumerate(kinds):
        name = f"x{index}"
        if isinstance(kind, tuple):
            words[name] = CPointer(CPointer(numba.from_dtype(kind[0])))
            words[f"{name}_again"] = CPointer(CPointer(numba.intp))
            shape = "".join(f"{name}_again[{HEAD_WORDS + 2}][{axis}], " for axis in range(kind[1]))
            arguments.append(f"carray({name}[{HEAD_WORDS}], ({shape}))")
        else:
            words[name] = numba.float64 if kind is float else numba.int64
            arguments.append(name)
    scope = {"kernel": function, "carray": carray}
    entry = eval(f"lambda {', '.join(words)}: kernel({', '.join(arguments)})", scope)
    compiled = numba.cfunc(numba.void(*words.values()), **_OPTIONS)(entry)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = ENTRY
    machine = target_machine()
    _keep_only_entry(module, machine)
    needed = [f.name for f in module.functions if f.is_declaration]
    if outside := [name for name in needed if not name.startswith(("llvm.", "sqrt"))]:
        raise TypeError(f"kernel {function.__name__} may raise or allocate: it calls {outside}")
    return machine.emit_object(module)


def compile_plainly(function: Callable[..., None]) -> Callable[..., None]:
    """By `numba.njit`, which obeys Numba's settings, and takes its time again in each process."""
    _register(*HELPERS)
    return numba.njit(**_OPTIONS)(function)


def _register(*functions: Callable[..., Any]) -> None:
    for function in functions:
        register_jitable(**_OPTIONS)(function)
    HELPERS.clear()


def _keep_only_entry(module: Any, machine: Any) -> None:
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != ENTRY:
            value.linkage = "internal"
    passes = llvm.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.add_strip_dead_prototype_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
