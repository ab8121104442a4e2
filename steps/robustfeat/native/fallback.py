"""Slower ways to run a kernel, for when its object code is unwanted or cannot be had.

The first is Numba's ordinary compiler, and the last is the kernel's own Python. Their results
differ from the object code's only by rounding.
"""

import logging
import os
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

log = logging.getLogger(__name__)

_warned = threading.Lock()  # taken by the first warning, and never released


def debugging_switch() -> str | None:
    """The setting, if any, by which the user has asked Numba for plain or checked code."""
    for name, wanted_if_zero in (
        ("NUMBA_DISABLE_JIT", False),
        ("NUMBA_BOUNDSCHECK", False),
        ("NUMBA_OPT", True),
    ):
        value = os.environ.get(name, "").strip()
        if value.isdecimal() and (int(value) == 0) == wanted_if_zero:
            return name
    return None


def warn_of_switch(name: str) -> None:
    _warn_once(f"{name}={os.environ[name]} is set", f"Unset {name} for full speed.")


def warn_of_failure(error: Exception) -> None:
    log.debug("compilation failed", exc_info=error)
    first_line = str(error).strip().partition("\n")[0][:200]
    _warn_once(
        f"the fast compiled code cannot be built or loaded ({type(error).__name__}: {first_line})",
        "Check that numba and llvmlite are versions that robustfeat asks for: pip check",
    )


def _warn_once(cause: str, advice: str) -> None:
    if _warned.acquire(blocking=False):
        log.warning("%s, so the same results are computed by a slower path. %s", cause, advice)


def slower_kernel(function: Callable[..., None], arguments: list[Any]) -> Callable[..., None]:
    """The kernel, for arguments of these types, in the fastest other form that works."""
    if debugging_switch() != "NUMBA_DISABLE_JIT":
        try:
            from robustfeat.native.compiler import compile_plainly

            return compile_plainly(function, arguments)
        except Exception:
            log.debug("Numba cannot compile %s", function.__name__, exc_info=True)
    return partial(interpret, function)


def interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    """Run as Python, with machine arithmetic: floats are double, and overflow says nothing."""
    with np.errstate(all="ignore"):
        return function(*(np.float64(x) if isinstance(x, float) else x for x in arguments))
