"""Histogram equalisation that the length of the pauses does not upset.

Ranks among all frames turn the louder noise of a long pause into what looks like speech.
"""

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask
from robustfeat.dsp.normalisation.heq import equalise, equalise_with_map
from robustfeat.dsp.pieces import WHOLE_FRAMES, pieces
from robustfeat.native.kernel import Kernel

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
    if not len(kept) and len(feats):
        raise ValueError("no frame is kept, so there is no map to follow")
    if len(kept) == len(feats):
        return _in_pieces(kept)
    if len(kept) <= WHOLE_FRAMES:
        done, before, after = equalise_with_map(kept)
    else:
        done = _in_pieces(kept)
        before, after = (x.T.astype(np.float32, order="C") for x in (kept, done))
        before.sort(axis=1)
        after.sort(axis=1)
    result = np.empty(feats.shape, np.float32)
    result[keep] = done
    _follow(np.asarray(feats, np.float32), np.flatnonzero(~keep), before, after, result)
    return result


def _in_pieces(kept: Features) -> Features:
    done = np.empty(kept.shape, np.float32)
    for piece, around in pieces(len(kept)):
        done[piece] = equalise(kept[around])[piece.start - around.start : piece.stop - around.start]
    return done


@Kernel
def _follow(feats: Features, frames: Array, before: Array, after: Array, result: Features) -> None:
    """`np.interp` for these frames, in each dimension."""
    for d in range(len(before)):
        xs, ys = before[d], after[d]
        for t in frames:
            x, low, count = feats[t, d], 0, len(xs)
            while count > 1:  # a search without branches, which could not be predicted
                half = count >> 1
                low += half * (xs[np.uint64(low + half)] <= x)
                count -= half
            if x <= xs[low] or low == len(xs) - 1:
                result[t, d] = ys[low]
            else:
                x0, y0 = np.float64(xs[low]), np.float64(ys[low])
                result[t, d] = (ys[low + 1] - y0) / (xs[low + 1] - x0) * (x - x0) + y0


def moving_sum(x: Array, reach: int) -> Array:
    """Over each frame and the `reach` frames on either side of it."""
    return np.convolve(x, np.ones(2 * reach + 1))[reach : reach + len(x)]
