"""Cutting live audio into frames."""

from collections.abc import Callable

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.spectra.framing import Framing
from robustfeat.dsp.streams import NOTHING, joined


class InFrames:
    """For a function that gives a row for each whole frame of a waveform."""

    lookahead = 0.0

    def __init__(self, function: Callable[[Waveform], Array], length: int, shift: int) -> None:
        self._function, self._length, self._shift = function, length, shift
        self._samples: Waveform = NOTHING
        self._start = 0  # of the next frame: past the samples' end if the frames leave gaps

    def accept(self, x: Waveform) -> Array:
        samples = joined(self._samples, x)
        count = max(0, 1 + (len(samples) - self._start - self._length) // self._shift)
        rows = self._function(samples[self._start :]) if count else NOTHING
        following = self._start + count * self._shift
        self._samples, self._start = samples[following:].copy(), max(following - len(samples), 0)
        return rows

    def finish(self) -> Array:
        return NOTHING


class Mirrored:
    """`Framing.mirrored`. Until a frame is in, the audio may be too short to mirror only once."""

    def __init__(self, framing: Framing, rate: int) -> None:
        self._framing, self._rate = framing, rate
        self._length, self._shift = framing.length(rate), framing.shift(rate)
        self._samples: Waveform = NOTHING  # from a multiple of the shift
        self._given = 0  # of what mirroring those makes
        self.lookahead = max(self._length, self._shift) / 2 / rate

    def accept(self, x: Waveform) -> Waveform:
        self._samples = joined(self._samples, x).copy()
        if len(self._samples) < max(self._length, self._shift):
            return NOTHING
        before = self._length // 2 - self._shift // 2
        mirrored = self._framing.mirrored(self._samples, self._rate)[: before + len(self._samples)]
        ready = mirrored[self._given :]
        spare = max(len(mirrored) - 2 * self._length - self._shift, 0)
        dropped = spare - spare % self._shift
        self._samples, self._given = self._samples[dropped:].copy(), len(mirrored) - dropped
        return ready

    def finish(self) -> Waveform:
        if not self._framing.count(len(self._samples), self._rate):
            return NOTHING
        return self._framing.mirrored(self._samples, self._rate)[self._given :]
