"""Mean and variance normalisation by the speech alone, and by a few seconds of it at a time."""

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask
from robustfeat.dsp.timing import rows_at
from robustfeat.native.kernel import Kernel

_GROUP_FRAMES = 600  # of speech: at most so many share one mean and variance
_BLOCK_FRAMES = 4096
_LEAST_VARIANCE = 1e-10


def normalise_by_speech(feats: Features, speech: Mask, prior_frames: float = 0) -> Features:
    """Pauses of any length leave the result as it is. With no speech, all frames count.

    In a long recording, the statistics glide from one group of speech frames to the next.
    `prior_frames` adds so many frames with a mean of 0 and a variance of 1 to each group. That
    keeps a single word from being normalised away.
    """
    frames = np.flatnonzero(speech) if speech.any() else np.arange(len(feats))
    if len(frames) <= _GROUP_FRAMES:
        mean, deviation = _statistics(feats[frames], prior_frames)
        return (feats - mean) / deviation
    groups = np.array_split(frames, -(-len(frames) // _GROUP_FRAMES))
    statistics = np.array([_statistics(feats[group], prior_frames).ravel() for group in groups])
    centres = [group[len(group) // 2] for group in groups]
    normalised = np.empty_like(feats)
    for start in range(0, len(feats), _BLOCK_FRAMES):
        block = slice(start, min(start + _BLOCK_FRAMES, len(feats)))
        places = np.interp(np.arange(block.start, block.stop), centres, np.arange(len(groups)))
        mean, deviation = np.hsplit(rows_at(statistics, places), 2)
        normalised[block] = (feats[block] - mean) / deviation
    return normalised


def _statistics(feats: Features, prior_frames: float) -> Array:
    """A row of means, and a row of deviations."""
    statistics = np.zeros((2, feats.shape[1]))
    _gather(feats, float(prior_frames), statistics)
    return statistics.astype(np.float32)


@Kernel
def _gather(feats: Features, prior_frames: float, statistics: Array) -> None:
    (frames, dimensions), means, spreads = feats.shape, statistics[0], statistics[1]
    count = frames + prior_frames
    for t in range(frames):
        for d in range(dimensions):
            means[d] += feats[t, d]
    for d in range(dimensions):
        means[d] /= count
    for t in range(frames):
        for d in range(dimensions):
            spreads[d] += (feats[t, d] - means[d]) * (feats[t, d] - means[d])
    for d in range(dimensions):
        scatter = spreads[d] + prior_frames * (1 + means[d] * means[d])
        spreads[d] = np.sqrt(scatter / count + _LEAST_VARIANCE)
