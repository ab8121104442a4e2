"""Self-attention with several heads, in which each frame may look at every other."""

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.native.elementary import exp
from robustfeat.native.kernel import Kernel, helper
from robustfeat.native.lanes import LANES, full, load, maximum, store, transpose, whole

HEAD_SIZE = 32
_LEAST_SCORE = -60.0  # below a query's best. Lower ones would give slow subnormals
_AT_ONCE = 4  # sums that `_weighted_sums` keeps in registers


def attention(parts: Array) -> Array:
    """softmax(queries keysᵀ / √HEAD_SIZE) values, for each head.

    A row of `parts` has the queries of all heads, then their keys, then their values.
    """
    frames, columns = parts.shape
    if columns % (3 * HEAD_SIZE):
        raise ValueError(f"{columns} columns are not queries, keys and values of whole heads")
    padded = np.zeros((whole(frames), columns), np.float32)
    padded[:frames] = parts
    turned = np.empty(HEAD_SIZE * LANES, np.float32)
    scores = np.empty(len(padded) * LANES, np.float32)
    gathered = np.empty((len(padded), columns // 3), np.float32)
    _attend(padded.reshape(-1), frames, turned, scores, gathered)
    return gathered[:frames]


@helper
def _weighted_sums(
    weights: Array,
    start: int,
    across: int,
    along: int,
    terms: Array,
    count: int,
    sums: Array,
    n: int,
) -> None:
    """Lanes n + i of `sums` = Σₖ weights[start + i across + k along] × lanes k of `terms`."""
    a = b = c = d = full(0.0)
    for k in range(count):
        term, place = load(terms, k * LANES), start + k * along
        a = a + term * weights[np.uint64(place)]
        b = b + term * weights[np.uint64(place + across)]
        c = c + term * weights[np.uint64(place + 2 * across)]
        d = d + term * weights[np.uint64(place + 3 * across)]
    store(sums, n * LANES, a)
    store(sums, (n + 1) * LANES, b)
    store(sums, (n + 2) * LANES, c)
    store(sums, (n + 3) * LANES, d)


@helper
def _exponentiate(scores: Array, frames: int) -> Array:
    """In place, relative to the best of each lane. Gives each lane's sum."""
    best, sums = load(scores, 0), full(0.0)
    for t in range(frames):
        best = maximum(best, load(scores, t * LANES))
    for t in range(frames):
        store(scores, t * LANES, maximum(full(_LEAST_SCORE), load(scores, t * LANES) - best))
    for n in range(frames * LANES):
        scores[n] = exp(scores[n])
    for t in range(frames):
        sums = sums + load(scores, t * LANES)
    return sums


@Kernel
def _attend(flat: Array, frames: int, turned: Array, scores: Array, gathered: Array) -> None:
    """Each lane holds one query. `turned` has a head's part of the queries, then of results."""
    width, stride = gathered.shape[1], 3 * gathered.shape[1]
    for head in range(width // HEAD_SIZE):
        keys, values = width + head * HEAD_SIZE, 2 * width + head * HEAD_SIZE
        for group in range(len(gathered) // LANES):
            for square in range(HEAD_SIZE // LANES):
                place = group * LANES * stride + head * HEAD_SIZE + square * LANES
                transpose(flat, place, stride, turned, square * LANES * LANES, LANES)
            for d in range(HEAD_SIZE):
                store(turned, d * LANES, load(turned, d * LANES) * HEAD_SIZE**-0.5)
            for part in range((frames + _AT_ONCE - 1) // _AT_ONCE):
                t = part * _AT_ONCE
                _weighted_sums(flat, keys + t * stride, stride, 1, turned, HEAD_SIZE, scores, t)
            share = 1 / _exponentiate(scores, frames)
            for part in range(HEAD_SIZE // _AT_ONCE):
                d = part * _AT_ONCE
                _weighted_sums(flat, values + d, 1, stride, scores, frames, turned, d)
            for d in range(HEAD_SIZE):
                store(turned, d * LANES, load(turned, d * LANES) * share)
            for square in range(HEAD_SIZE // LANES):
                place = group * LANES * width + head * HEAD_SIZE + square * LANES
                transpose(turned, square * LANES * LANES, LANES, gathered, place, width)
