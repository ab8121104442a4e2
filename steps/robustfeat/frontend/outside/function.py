"""A user's plain Python function as a step: `function(samples, rate)` gives the features."""

import inspect
from collections.abc import Callable
from typing import Any, ClassVar

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.frontend.outside.features import ComputedFeatures, as_matrix
from robustfeat.frontend.outside.modules import printing_aside, where_raised
from robustfeat.frontend.step import Context
from robustfeat.io.audio import FULL_SCALE

_ARGUMENT = "argument_"  # before the field of each of the function's own, which may have any name
_TYPES: dict[type, Any] = {bool: bool, int: int | float, float: float, str: str}


class Function(ComputedFeatures):
    function: ClassVar[Callable[..., object]]

    def apply(self, x: Array, context: Context) -> Array:
        try:
            rows = self.rows_of(x, context.rate)
        except ValueError as error:
            if len(x) >= context.rate:
                raise ValueError(f"{context.audio.name}: {error}") from error
            # Its window may be longer than this audio. It was tried on a second when it was loaded.
            padded = self.apply(np.pad(x, (0, context.rate - len(x)), "symmetric"), context)
            return padded[: num_frames(len(x), context.rate)]
        return self.on_frames(rows, len(x), context)

    def rows_of(self, samples: Waveform, rate: int) -> Array:
        arguments = {
            name.removeprefix(_ARGUMENT): value
            for name, value in msgspec.structs.asdict(self).items()
            if name.startswith(_ARGUMENT) and value is not msgspec.UNSET
        }
        return as_matrix(call(type(self).function, samples, rate, **arguments))


def argument_fields(function: Callable[..., object]) -> list[tuple[str, Any, Any]]:
    """For `msgspec.defstruct`: the function's further arguments, as parameters of its step."""
    try:
        further = list(inspect.signature(function).parameters.values())[2:]
    except ValueError:  # compiled code may not tell
        return []
    return [
        (
            _ARGUMENT + each.name,
            _TYPES.get(type(each.default), Any),
            msgspec.field(default=msgspec.UNSET, name=each.name),
        )
        for each in further
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        and each.name not in (*Function.__struct_fields__, "step")
    ]


def call(function: Callable[..., object], samples: Waveform, rate: int, /, **more: Any) -> object:
    """It gets a copy of the samples, as float32 within ±1."""
    floats = np.clip(samples / FULL_SCALE, -1, 1).astype(np.float32, copy=False)
    try:
        with printing_aside():
            return function(floats, rate, **more)
    except Exception as error:
        file = getattr(getattr(inspect.unwrap(function), "__code__", None), "co_filename", "")
        place = where_raised(error, file) or "when called as function(samples, rate)"
        raise ValueError(f"{place}: {type(error).__name__}: {str(error).rstrip('.')}") from error
