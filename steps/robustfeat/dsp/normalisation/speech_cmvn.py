"""Mean and variance normalisation by the speech alone, and by a few seconds of it at a time."""

import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask
from robustfeat.dsp.timing import rows_at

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
    groups = np.array_split(frames, -(-len(frames) // _GROUP_FRAMES))
    statistics = np.array([_statistics(feats[group], prior_frames) for group in groups], np.float32)
    if len(groups) == 1:
        mean, deviation = np.split(statistics[0], 2)
        return (feats - mean) / deviation
    centres = [group[len(group) // 2] for group in groups]
    normalised = np.empty_like(feats)
    for start in range(0, len(feats), _BLOCK_FRAMES):
        block = slice(start, min(start + _BLOCK_FRAMES, len(feats)))
        places = np.interp(np.arange(block.start, block.stop), centres, np.arange(len(groups)))
        mean, deviation = np.hsplit(rows_at(statistics, places), 2)
        normalised[block] = (feats[block] - mean) / deviation
    return normalised


def _statistics(feats: Features, prior_frames: float) -> Array:
    """The means, then the deviations."""
    count = len(feats) + prior_frames
    mean = feats.sum(axis=0) / count
    scatter = np.square(feats - np.float32(mean)).sum(axis=0) + prior_frames * (1 + mean**2)
    return np.concatenate([mean, np.sqrt(scatter / count + _LEAST_VARIANCE)])
