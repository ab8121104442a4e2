"""Histogram equalisation that the length of the pauses does not upset.

Ranks among all frames turn the louder noise of a long pause into what looks like speech.
"""

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask
from robustfeat.dsp.normalisation.heq import equalise
from robustfeat.dsp.pieces import pieces

_SMOOTHED_FRAMES = 9


def near_speech(loudness: Array, threshold: float, reach: int) -> Mask:
    """Frames within `reach` of one whose smoothed loudness is that share of the 99th percentile."""
    smooth = moving_sum(loudness, _SMOOTHED_FRAMES // 2)
    rank = 99 * len(smooth) // 100
    peak = np.partition(smooth, rank)[rank]
    return moving_sum(smooth >= min(threshold * peak, peak), reach) > 0


def equalise_by(feats: Features, keep: Mask) -> Features:
    """Equalise the kept frames, piece by piece. The others follow the map that those have made."""
    kept = feats[keep]
    done = np.empty(kept.shape, np.float32)
    for piece, around in pieces(len(kept)):
        done[piece] = equalise(kept[around])[piece.start - around.start : piece.stop - around.start]
    if len(kept) == len(feats):
        return done
    before, after, others = (x.T.astype(np.float32, order="C") for x in (kept, done, feats[~keep]))
    before.sort(axis=1)
    after.sort(axis=1)
    result = np.empty(feats.shape, np.float32)
    result[keep] = done
    result[~keep] = np.transpose(list(map(np.interp, others, before, after)))
    return result


def moving_sum(x: Array, reach: int) -> Array:
    """Over each frame and the `reach` frames on either side of it."""
    return np.convolve(x, np.ones(2 * reach + 1))[reach : reach + len(x)]
