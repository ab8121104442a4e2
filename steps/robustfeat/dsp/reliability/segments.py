"""Reliable segments from energy and voicing (Chen, Wan and Lee, block E)."""

from collections.abc import Iterable

import numpy as np

from robustfeat.dsp.arrays import Array, Mask

MAX_MARGIN = 30  # frames; no cluster of unvoiced consonants lasts longer


def distance_to_voicing(candidates: Mask, voiced: Mask) -> Array:
    """Frames from each one to the nearest voiced frame of its own run of candidates.

    Infinite outside the runs, and in a run that has no voiced frame.
    """

    def since(candidates: Mask, voiced: Mask) -> Array:
        time = np.arange(len(candidates))
        last_voiced = np.maximum.accumulate(np.where(voiced, time, -1))
        last_gap = np.maximum.accumulate(np.where(candidates, -1, time))
        return np.where(last_voiced > last_gap, time - last_voiced, np.inf)

    return np.minimum(since(candidates, voiced), since(candidates[::-1], voiced[::-1])[::-1])


def identify_segments(candidates: Mask, voiced: Mask, margin: int) -> Mask:
    """In each run of candidates, the voiced frames and `margin` (D) frames on either side."""
    return distance_to_voicing(candidates, voiced) <= margin


def estimate_margin(utterances: Iterable[tuple[Mask, Mask, Mask]]) -> int:
    """The least D at which the kept frames agree best with the frames that hold speech.

    Each utterance is (candidates, voiced, speech): the first two as found in noise, and the truth.
    """
    gain = np.zeros(MAX_MARGIN + 1)  # speech less other frames, at each distance
    for candidates, voiced, speech in utterances:
        distance = distance_to_voicing(candidates, voiced)
        near = distance <= MAX_MARGIN
        np.add.at(gain, distance[near].astype(int), np.where(speech[near], 1, -1))
    return int(np.argmax(np.cumsum(gain)))
