"""`numba.njit` with a cache where one can be kept, for loops that allocate or return values.

Numba's own `cache=True` fails at import when it finds no folder to write to, and at the first
call when the cache is damaged or the disk is full.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numba

from robustfeat.native import fallback

F = TypeVar("F", bound=Callable[..., Any])
_lock = threading.Lock()


def jit(**options: Any) -> Callable[[F], F]:
    """A decorator that takes `numba.njit`'s options. Call the result from Python, by position."""

    def decorate(function: F) -> F:
        chosen: list[Callable[..., Any]] = []

        @wraps(function)
        def call(*arguments: Any) -> Any:
            if not chosen:
                with _lock:
                    chosen.append(_compile(function, options, arguments))
            return chosen[0](*arguments)

        return cast(F, call)

    return decorate


def _compile(
    function: Callable[..., Any], options: dict[str, Any], arguments: tuple[Any, ...]
) -> Callable[..., Any]:
    def compiled(cache: bool) -> Callable[..., Any]:
        dispatcher = numba.njit(cache=cache, **options)(function)
        dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return dispatcher

    if switch := fallback.debugging_switch():  # such code must not get into the cache
        fallback.warn_of_switch(switch)
    else:
        with suppress(Exception):
            return compiled(cache=True)
    try:
        return compiled(cache=False)
    except Exception as error:
        fallback.warn_of_failure(error)
        return partial(fallback.interpret, function)
