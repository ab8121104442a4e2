"""What the kernels' loader and their compiler agree on: the entry, its arguments, the processor."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Kind = tuple[np.dtype[Any], int] | type[int] | type[float]  # an array has a type and a rank

ENTRY = "entry"  # the symbol that each object file exports
HEAD_WORDS = object.__basicsize__ // 8  # of a Python object, before its own fields
HELPERS: list[Callable[..., Any]] = []


@cache
def host() -> tuple[str, str, str]:
    """LLVM's names for this machine: its triple, its processor and that processor's features."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every platform
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    import llvmlite.binding as llvm

    triple, cpu, features = host()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, jit=True)
