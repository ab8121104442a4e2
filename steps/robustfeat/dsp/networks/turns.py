"""Finding where a much quieter talker takes a turn.

The network hears everything relative to the loudest sound near it, and learnt to take a faint
voice for noise. So each faint stretch is heard again by itself. If it then holds speech that was
missed, it is a turn, and is treated as an utterance of its own. Other audio is left whole.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TypeVar

import numpy as np

from robustfeat.dsp.arrays import Array, Mask, Waveform
from robustfeat.dsp.networks.student_input import SHIFT, WINDOW
from robustfeat.dsp.normalisation.speech_heq import moving_sum
from robustfeat.dsp.reliability.energy_selection import runs
from robustfeat.dsp.spectra.spectrum import block_power

T = TypeVar("T")
Hear = Callable[[Waveform], tuple[T, Array]]  # gives a result, and each frame's evidence of speech

_BLOCKS_A_FRAME = 4  # so short that a block's mean takes rumble away with it
_SMOOTHING_REACH = 3  # frames, as are the other lengths
_PEAK_GROUP, _PEAK_REACH = 100, 10  # a frame's neighbourhood is so many groups on each side
_UNDER_PEAK_DB = (12.0, 22.0)  # the second gets past the louder talker's weak last sounds
_OVER_FLOOR_DB, _SPEECH_RANGE_DB = 6.0, 15.0
_SHORTEST, _EDGE_SEARCH, _LEAST_MISSED = 40, 30, 24
_SURE, _DOUBTED = 6.0, 3.0  # of the evidence
_MOST_LEVELS = 3


def by_turns(hear: Hear[T], samples: Waveform, levels: int = _MOST_LEVELS) -> list[T]:
    """What `hear` gives for each turn of samples at 16 kHz. Their frames follow each other."""
    result, evidence = hear(samples)
    doubted, edges = evidence < _DOUBTED, {0, len(evidence)}
    for first, stop, rising in _faint_stretches(samples, len(evidence)) if levels > 1 else ():
        if np.count_nonzero(rising & doubted[first:stop]) < _LEAST_MISSED // 2:
            continue
        sure = hear(_frames(samples, first, stop))[1] > _SURE
        if np.count_nonzero(sure & doubted[first:stop]) >= _LEAST_MISSED:
            edges |= {first, stop}
            doubted[first:stop] = False
    if len(edges) == 2:
        return [result]
    del result  # it is large in a long recording
    turns = (_frames(samples, first, stop) for first, stop in pairwise(sorted(edges)))
    return [each for turn in turns for each in by_turns(hear, turn, levels - 1)]


def _frames(samples: Waveform, first: int, stop: int) -> Waveform:
    return samples[first * SHIFT : (stop - 1) * SHIFT + WINDOW]


def _faint_stretches(samples: Waveform, frames: int) -> Iterator[tuple[int, int, Mask]]:
    """Those far below the peak near them, each with the frames that rise above its floor."""
    power = block_power(samples[SHIFT:][: frames * SHIFT], SHIFT // _BLOCKS_A_FRAME)
    power = moving_sum(power.reshape(frames, -1).sum(axis=1), _SMOOTHING_REACH)
    level = 10 * np.log10(power + 1e-20)
    under_peak, seen = _peak_nearby(level) - level, set()
    for least_db in _UNDER_PEAK_DB:
        for first, stop in runs(under_peak > least_db).tolist():
            if stop - first < _SHORTEST:
                continue
            # The louder sound keeps its tail and its onset: cut at the quietest place beside it.
            if first > 0:
                first += int(level[first : first + _EDGE_SEARCH].argmin())
            if stop < frames:
                stop -= int(level[stop - _EDGE_SEARCH : stop][::-1].argmin())
            if stop - first >= _SHORTEST and (first, stop) not in seen:
                seen.add((first, stop))
                inside = level[first:stop]
                least = max(inside.min() + _OVER_FLOOR_DB, inside.max() - _SPEECH_RANGE_DB)
                yield first, stop, inside > least


def _peak_nearby(level: Array) -> Array:
    peaks = np.maximum.reduceat(level, np.arange(0, len(level), _PEAK_GROUP))
    around = np.pad(peaks, _PEAK_REACH, "edge")
    nearby = np.lib.stride_tricks.sliding_window_view(around, 2 * _PEAK_REACH + 1).max(axis=1)
    return np.repeat(nearby, _PEAK_GROUP)[: len(level)]
