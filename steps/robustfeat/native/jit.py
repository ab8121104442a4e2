"""`numba.njit` with a cache where one can be kept, for loops that allocate or return values.

Numba's own `cache=True` fails at import when it finds no folder to write to, and at the first
call when the cache is damaged or the disk is full.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numba

from robustfeat.native import fallback

F = TypeVar("F", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[F], F]:
    """A decorator that takes `numba.njit`'s options. Call the result from Python, by position."""

    def decorate(function: F) -> F:
        chosen: list[Callable[..., Any]] = []

        @wraps(function)
        def call(*arguments: Any) -> Any:
            if not chosen:
                chosen.append(_compile(function, options, arguments))
            return chosen[0](*arguments)

        return cast(F, call)

    return decorate


def _compile(
    function: Callable[..., Any], options: dict[str, Any], arguments: tuple[Any, ...]
) -> Callable[..., Any]:
    if switch := fallback.debugging_switch():  # such code must not get into the cache
        fallback.warn_of_switch(switch)
    else:
        with suppress(Exception):
            cached = numba.njit(cache=True, **options)(function)
            cached.compile(tuple(map(numba.typeof, arguments)))
            return cached
    return numba.njit(**options)(function)
