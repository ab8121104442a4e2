"""A front end on live audio: its steps as one stream."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array, Features
from robustfeat.dsp.spectra.framing import using
from robustfeat.dsp.spectra.live_framing import InFrames, Mirrored
from robustfeat.dsp.streams import InSeries, Stream, WithNeighbours
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.step import Context, Domain, Step, Utterance, works_by_frame
from robustfeat.io.audio import live_samples

log = logging.getLogger(__name__)

Apply = Callable[[str, Array, Context], Array]  # runs the step in a slot
ContextOf = Callable[[str, dict[str, Array], Utterance | None], Context]

_LIVE_SYSTEMS = "'robust3', 'rcmvn-online' and 'cmvn-online'"


class Live:
    """Features of one recording, as it comes. Any cutting gives the rows of the whole recording.

    `lookahead` is the most seconds of audio past a frame's end that its row waits for.
    """

    def __init__(self, system: System, stream: Stream, dimensions: int) -> None:
        self._system, self._stream, self._finished = system, stream, False
        self._no_rows = np.empty((0, dimensions), np.float32)
        self.lookahead = float(stream.lookahead)

    def accept(self, samples: ArrayLike) -> Features:
        """Take the next samples, and give the rows that are ready: perhaps none."""
        self._check_open()
        with using(self._system.framing):
            return self._checked(self._stream.accept(live_samples(samples)))

    def finish(self) -> Features:
        """Give the last rows."""
        self._check_open()
        self._finished = True
        with using(self._system.framing):
            return self._checked(self._stream.finish())

    def _check_open(self) -> None:
        if self._finished:
            raise UserError("this stream has finished.\nCall stream(rate) again for more audio.")

    def _checked(self, rows: Array) -> Features:
        if not np.isfinite(rows).all():
            raise UserError(
                f"system '{self._system.name}' gave NaN or infinity. "
                "Put a floor under logarithms and divisors."
            )
        return np.asarray(rows, np.float32) if len(rows) else self._no_rows


def stream_of(
    system: System, rate: int, warp: float | None, apply: Apply, context_of: ContextOf
) -> Stream:
    """Neighbouring steps that work frame by frame run together, and so share their notes."""
    framing, slots = system.framing, system.slots

    def together(group: Sequence[str]) -> Stream:
        from_audio = Domain.WAVEFORM in slots[group[0]].accepts

        def run(x: Array) -> Array:
            audio, notes = Utterance(x, rate, warp=warp) if from_audio else None, dict[str, Array]()
            for slot in group:
                x = apply(slot, x, context_of(slot, notes, audio))
            return x

        if from_audio:
            return InFrames(run, framing.length(rate), framing.shift(rate))
        return WithNeighbours(run, 0, 0)

    def streams() -> Iterator[Stream]:
        if not framing.snip_edges:
            yield Mirrored(framing, rate)
        chain = [slot for slot in slots if slot.startswith(("features", "post"))]
        for by_frame, group in groupby(chain, lambda slot: works_by_frame(slots[slot])):
            if by_frame:
                yield together(list(group))
            else:
                yield from (slots[slot].stream(context_of(slot, {}, None)) for slot in group)

    if blocker := _step_that_needs_it_whole(system):
        raise UserError(
            f"system '{system.name}' cannot stream: the step '{blocker}' needs the whole "
            f"utterance.\nSystems that can include {_LIVE_SYSTEMS}."
        )
    if system.skips_silence:
        _warn_of_silence(system.name)
    with using(framing):
        return InSeries(list(streams()))


@cache
def _warn_of_silence(name: str) -> None:
    log.warning(
        "system '%s' skips digital silence in whole recordings, which a stream cannot do. For the "
        "same rows from both, give it `digital_silence: keep`.",
        name,
    )


def _step_that_needs_it_whole(system: System) -> str | None:
    """The first one's name."""
    features, post = (
        [step.name for step in part if not _can_stream(step)]
        for part in (system.features, system.post)
    )
    return next(iter([*features, *(["cmvn"] if system.cmvn else []), *post]), None)


def _can_stream(step: Step) -> bool:
    """An inherited `stream` does not count, since the subclass may have an `apply` of its own."""
    return works_by_frame(step) or "stream" in vars(type(step))
