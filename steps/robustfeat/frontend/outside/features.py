"""Features from outside: checked, and brought to the system's frames."""

from collections.abc import Callable
from functools import cache

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.retiming import Timing, measured_timing, retimed
from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.frontend.step import Context, Domain, Positive, Step, chirp

_timings: dict[tuple[type, str, int], Timing] = {}  # measured ones, by step and sample rate


class OutsideFeatures(Step, kw_only=True):
    """The rows come every `shift_ms`, from windows of `length_ms` or `centred` on each shift."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.FEATURES
    is_outside = True
    added_later = ("shift_ms", "length_ms", "centred")

    shift_ms: Positive | None = None
    length_ms: Positive | None = None
    centred: bool = False

    def stated_length(self, rate: int) -> float | None:
        return 0 if self.centred else self.length_ms and self.length_ms * rate / 1000


class ComputedFeatures(OutsideFeatures):
    """From code that can be run on any audio. So what is not stated of its timing is measured."""

    def rows_of(self, samples: Waveform, rate: int) -> Array:
        raise NotImplementedError

    def on_frames(self, rows: Array, num_samples: int, context: Context) -> Array:
        rate, length = context.rate, self.stated_length(context.rate)
        if self.shift_ms:
            timing = Timing(self.shift_ms * rate / 1000, length)
        elif length is None and len(rows) == num_frames(num_samples, rate):
            return rows
        else:
            timing = self._measured(rate)
            timing = timing if length is None else timing._replace(length=length)
        check_cover(rows, timing, num_samples, rate, context.audio.name)
        return retimed(rows, timing, num_samples, rate)

    def _measured(self, rate: int) -> Timing:
        key = type(self), repr(self), rate
        if key not in _timings:
            _timings[key] = _measure(lambda length: self.rows_of(chirp(length), rate), rate)
        return _timings[key]


def _measure(rows_of: Callable[[int], Array], rate: int) -> Timing:
    shape_of = cache(lambda length: rows_of(length).shape)
    short, long = shape_of(rate), shape_of(2 * rate)
    shapes = f"it gave the shape {short} for 1 s of audio and {long} for 2 s"
    if short[1] != long[1]:
        raise ValueError(
            f"{shapes}, so time runs across the matrix. Transpose it, to (frames, dimensions)"
        )
    if (timing := measured_timing(lambda length: shape_of(length)[0], rate)) is None:
        raise ValueError(f"{shapes}. It must give rows at an even pace, with no padding")
    return timing


def as_matrix(result: object) -> Array:
    """float32, (frames, dimensions)."""
    rows = as_numbers(result)
    if rows.ndim == 3 and len(rows) == 1:  # a batch of one
        rows = rows[0]
    if rows.ndim != 2 or not rows.size:
        raise ValueError(f"it gave the shape {rows.shape}, where (frames, dimensions) is needed")
    return rows


def as_numbers(result: object) -> Array:
    """An array or a tensor of real numbers, as float32."""
    if result is None or isinstance(result, tuple | dict):
        raise ValueError(f"it gave a {type(result).__name__}, where one array is needed")
    try:
        array = np.asarray(result)
    except (TypeError, RuntimeError) as error:  # a tensor on a GPU, or with gradients
        raise ValueError(f"its result is no array: {str(error).rstrip('.')}") from error
    if array.dtype.kind not in "fiub":
        raise ValueError(f"it gave {array.dtype} values, where real numbers are needed")
    return array.astype(np.float32)


def check_cover(rows: Array, timing: Timing, num_samples: int, rate: int, name: str) -> None:
    """Refuse a matrix that cannot be of this audio."""
    if timing.covers(len(rows), num_samples, rate):
        return
    shift_ms = 1000 * timing.shift / rate
    found = (
        f"{name} has the shape {rows.shape}, but it lasts {num_samples / rate:.2f} s, which is "
        f"about {num_samples / timing.shift:.0f} rows at one every {shift_ms:g} ms"
    )
    if timing.covers(rows.shape[1], num_samples, rate):
        raise ValueError(f"{found}. Transpose it, to (frames, dimensions)")
    raise ValueError(
        f"{found}. If these features are of this audio, and no frames were dropped, state their "
        f"`shift_ms` (about {1000 * num_samples / rate / len(rows):.3g}) and `length_ms`"
    )
