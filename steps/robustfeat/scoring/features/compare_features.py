"""Whether two tables of features hold the same numbers, and where they do not."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from robustfeat.errors import UserError
from robustfeat.io.ark import read_arrays
from robustfeat.io.formats.matrices import Array
from robustfeat.io.text.textfile import list_ids


class Tolerance(NamedTuple):
    """A value has moved where |new − base| > absolute + relative × |base|."""

    absolute: float
    relative: float = 0.0


class MovedUtterance(NamedTuple):
    utt: str
    frames: int  # how many hold a value that moved
    dimensions: list[int]
    largest: float  # of the changes beyond the tolerance; infinite where a value is not finite
    frame: int  # where the largest change is, counted from 0
    dimension: int


@dataclass
class MovedDimension:
    utterances: int = 0
    values: int = 0
    largest: float = 0.0
    utt: str = ""  # which has the largest change


@dataclass
class FeatureChanges:
    tolerance: Tolerance
    compared: int = 0  # utterances that both sides have
    largest: float = 0.0  # of all changes, within the tolerance or not
    utterances: list[MovedUtterance] = field(default_factory=list)
    dimensions: dict[int, MovedDimension] = field(default_factory=dict)
    reshaped: dict[str, tuple[tuple[int, ...], tuple[int, ...]]] = field(default_factory=dict)
    only_in_base: list[str] = field(default_factory=list)
    only_in_new: list[str] = field(default_factory=list)

    @property
    def differ(self) -> bool:
        return bool(self.utterances or self.reshaped or self.only_in_base or self.only_in_new)

    def add(self, utt: str, base: Array, new: Array) -> None:
        """Compare one utterance. A vector counts as one value a frame."""
        self.compared += 1
        if base.shape != new.shape:
            self.reshaped[utt] = base.shape, new.shape
            return
        if not base.size:
            return
        base, new = (x.reshape(len(x), -1).astype(np.float64) for x in (base, new))
        with np.errstate(invalid="ignore"):
            change = np.abs(new - base)
            allowed = self.tolerance.absolute + self.tolerance.relative * np.abs(base)
        # NaN and infinity never pass, even on both sides: no model can use such features.
        broken = ~np.isfinite(change)
        change[broken] = np.inf
        self.largest = max(self.largest, float(change.max()))
        if (moved := broken | (change > allowed)).any():
            self._record(utt, np.where(moved, change, 0))

    def _record(self, utt: str, change: Array) -> None:
        """change: (frames, dimensions), with zeros wherever it is within the tolerance."""
        counts, peaks = np.count_nonzero(change, axis=0), change.max(axis=0)
        dimensions = np.flatnonzero(counts).tolist()
        frames = int(change.any(axis=1).sum())
        place = divmod(int(change.argmax()), change.shape[1])
        self.utterances.append(MovedUtterance(utt, frames, dimensions, float(peaks.max()), *place))
        for dimension in dimensions:
            total = self.dimensions.setdefault(dimension, MovedDimension())
            total.utterances += 1
            total.values += int(counts[dimension])
            if peaks[dimension] > total.largest:
                total.largest, total.utt = float(peaks[dimension]), utt


def compare_features(base: str, new: str, tolerance: Tolerance) -> FeatureChanges:
    """Compare two rspecifiers by utterance id. Raises UserError where that has no meaning.

    Both are read once, side by side. An utterance is held only until its namesake arrives, so
    tables in the same order take little memory.
    """
    changes = FeatureChanges(tolerance)
    waiting: tuple[dict[str, Array], dict[str, Array]] = {}, {}
    for entries in zip_longest(_unique(base, "BASE"), _unique(new, "NEW")):
        for side, entry in enumerate(entries):
            if entry is None:
                continue
            utt, array = entry
            waiting[side][utt] = array
            if utt in waiting[1 - side]:
                changes.add(utt, waiting[0].pop(utt), waiting[1].pop(utt))
    changes.only_in_base, changes.only_in_new = map(list, waiting)
    if not changes.compared:
        held = [list_ids(ids, 2) or "nothing" for ids in waiting]
        raise UserError(
            f"the two have no utterance in common: BASE has {held[0]}, and NEW has {held[1]}.\n"
            "Compute both from the same list of audio."
        )
    return changes


def _unique(rspecifier: str, side: str) -> Iterator[tuple[str, Array]]:
    seen = set()
    for utt, array in read_arrays(rspecifier):
        if utt in seen:
            raise UserError(f"{side} has the utterance {utt} twice.\nWrite it again.")
        seen.add(utt)
        yield utt, array
