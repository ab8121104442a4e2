"""Digital silence: stretches that hold no sound at all, not even the recording's own noise.

Editors, codecs, muted calls and padded batches leave exact zeros, or a trace of dither. A method
that takes those for the noise floor finds no noise, and they are outliers in every statistic. So
they are cut out before a method runs, and its output is spread over the original frames again.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from robustfeat.dsp.arrays import Array, Mask, Waveform
from robustfeat.dsp.reliability.energy_selection import runs
from robustfeat.dsp.spectra.spectrum import block_power

Span = tuple[int, int]  # the first sample, and the one after the last
Read = Callable[[int, int], Waveform]  # gives a span, so that a long file need not be in memory

_BLOCK_SECONDS = 0.005
_SHORTEST_SECONDS = 0.01
_BLOCKS_A_READ, _SAMPLES_A_READ = 4096, 1 << 18
_MOST_OFFSET = 16  # of a silent stretch from zero, on the 16-bit scale: A-law's silence is ±8
_MOST_DITHER = 4.0**2  # power
_DITHER_BLOCKS = 8  # a shorter stretch cannot be told from a dip in the noise
_GAP = 10 ** (9 / 10)  # between dither and the quietest twentieth of the rest
_WIDE_GAP = 10 ** (27 / 10)
_EVEN = 10 ** (5 / 10)  # dither keeps its level, where a fading sound does not
_UNDER_PEAK = 10 ** (54 / 10)
_FADE = 10 ** (-10 / 10)  # of the floor: a codec's edges are silence until they reach this
_FADE_BLOCKS = 16


def silent_spans(read: Read, num_samples: int, rate: int) -> list[Span]:
    """The stretches of digital silence that last at least 10 ms, in order."""
    block = max(round(_BLOCK_SECONDS * rate), 1)
    if num_samples < block:
        return []
    power, near_zero = _blocks(read, num_samples // block, block)
    if power.min() > _MOST_DITHER:
        return []
    exact = (power == 0) & near_zero
    silent = exact | _dither(power, near_zero, exact)
    if not silent.any():
        return []
    floor = 0.0 if silent.all() else float(np.quantile(power[~silent], 0.05))
    spans: list[Span] = []
    for first, stop in runs(silent).tolist():
        span = _to_the_sample(read, num_samples, first * block, stop * block, block)
        if span[1] - span[0] >= int(_SHORTEST_SECONDS * rate):
            start, end = _with_fades(power, span, block, _FADE * floor)
            if spans and start - spans[-1][1] < block:
                start = spans.pop()[0]
            spans.append((start, end))
    return spans


class Sound:
    """A recording less some spans, to be read as if they had never been there."""

    def __init__(self, read: Read, num_samples: int, spans: Sequence[Span]) -> None:
        self._read, self._spans = read, spans
        kept = np.array([0, *chain.from_iterable(spans), num_samples]).reshape(-1, 2)
        self._starts = kept[:, 0]
        self._edges = np.concatenate([[0], np.cumsum(kept[:, 1] - kept[:, 0])])
        self.num_samples = int(self._edges[-1])
        self.joins = self._edges[1:-1]  # where each span was cut out

    def read(self, first: int, stop: int) -> Waveform:
        parts = []
        low, high = np.searchsorted(self.joins, [first, stop], "right")
        for index in range(low, high + 1):
            begin, end = self._edges[index : index + 2].clip(first, stop).tolist()
            offset = int(self._starts[index] - self._edges[index])
            parts.append(self._read(begin + offset, end + offset))
        return np.concatenate(parts)

    def restored(self, blocks: Iterable[Waveform]) -> Iterator[Waveform]:
        """Consecutive blocks of this sound, with the spans put back as they were."""
        waiting, done = deque(zip(self.joins.tolist(), self._spans, strict=True)), 0
        for block in blocks:
            while waiting and waiting[0][0] <= done + len(block):
                join, (start, end) = waiting.popleft()
                yield block[: join - done]
                block, done = block[join - done :], join
                for first in range(start, end, _SAMPLES_A_READ):
                    yield self._read(first, min(first + _SAMPLES_A_READ, end))
            yield block
            done += len(block)


def reader(samples: Waveform) -> Read:
    return lambda first, stop: samples[first:stop]


def _blocks(read: Read, count: int, block: int) -> tuple[Array, Mask]:
    """Each block's power, and whether it starts near zero."""
    power, near_zero = np.empty(count, np.float32), np.empty(count, bool)
    for first in range(0, count, _BLOCKS_A_READ):
        stop = min(first + _BLOCKS_A_READ, count)
        samples = read(first * block, stop * block)
        power[first:stop] = block_power(samples, block)
        near_zero[first:stop] = np.abs(samples[::block]) <= _MOST_OFFSET
    return power, near_zero


def _dither(power: Array, near_zero: Array, exact: Array) -> Array:
    """Blocks that are nearly zero, and far below the noise in the rest of the recording.

    A recording that is merely quiet fades into its floor, and so has blocks at every level.
    """
    faint = np.zeros(len(power), bool)
    for first, stop in runs((power <= _MOST_DITHER) & near_zero):
        faint[first:stop] = stop - first >= _DITHER_BLOCKS
    if (faint | exact).all() or not (faint & ~exact).any():
        return exact
    usual, level = np.quantile(power[faint & ~exact], (0.5, 0.97))
    floor, peak = np.quantile(power[~(faint | exact)], (0.05, 0.95))
    # Words that start abruptly from a faint floor leave a gap too, but lie nearer to that floor.
    like_dither = level <= _EVEN * usual and peak >= _UNDER_PEAK * level
    least_gap = _GAP if like_dither else _WIDE_GAP
    return faint if floor >= least_gap * level else exact


def _to_the_sample(read: Read, num_samples: int, start: int, end: int, block: int) -> Span:
    """Widen whole blocks over the samples beside them that stay within the same values."""

    def reach(outside: Waveform, inside: Waveform) -> int:
        beyond = np.flatnonzero((outside < inside.min()) | (outside > inside.max()))
        return int(beyond[0]) if len(beyond) else len(outside)

    sampled = min(end - start, _DITHER_BLOCKS * block)
    before = reach(read(max(start - block, 0), start)[::-1], read(start, start + sampled))
    after = reach(read(end, min(end + block, num_samples)), read(end - sampled, end))
    return start - before, end + after


def _with_fades(power: Array, span: Span, block: int, least: float) -> Span:
    """Widen a span over the blocks beside it whose power is under `least`."""
    first, stop = span[0] // block, -(-span[1] // block)
    before, after = (
        int(np.cumprod(side[:_FADE_BLOCKS] < least).sum())
        for side in (power[:first][::-1], power[stop:])
    )
    return (
        (first - before) * block if before else span[0],
        (stop + after) * block if after else span[1],
    )
