"""When plain Numba takes the place of cached code. Its results differ only by rounding."""

import logging
import os
import threading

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
