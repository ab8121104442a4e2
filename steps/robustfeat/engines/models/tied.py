"""The tied-mixture back end: the states of a phone or word weigh one pool of Gaussians."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.projections.pca import Moments
from robustfeat.engines.config import ModelConfig
from robustfeat.engines.datatypes import Alignment, Matrix
from robustfeat.engines.models.fast_exp import exp_negative
from robustfeat.engines.models.frames import stream_weights, with_alignments
from robustfeat.errors import UserError
from robustfeat.io.arrays import load_arrays, save_arrays
from robustfeat.native.kernel import Kernel

FILE = "tied.npz"
FORMAT = 1

POOL_SIZE = 200  # Gaussians, at most
FRAMES_A_GAUSSIAN = 50  # a unit with fewer frames gets a smaller pool
VARIANCE_FLOOR = ModelConfig().variance_floor  # of the training set's variance
WEIGHT_FLOOR = 1e-5  # so that no state rules out any Gaussian of its pool

_ITERATIONS = 10
_MIN_OCCUPANCY = 3.0  # frames; a Gaussian with fewer is dropped
_BLOCK = 512  # frames scored at once, so that a pool's scores stay in the cache


class TiedMixtures:
    """Built from the stored arrays, in which Gaussians are for standardised features:

    mean, deviation: (dim,). means, variances: (gaussians, dim), pool after pool.
    sizes: (pools,). pools: (pdfs,), each state's pool. weights: (pdfs, largest pool).
    """

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self._mean, self._deviation = arrays["mean"], arrays["deviation"]
        self._num_pdfs = len(arrays["pools"])
        self._terms, constants = _expanded(arrays["means"], arrays["variances"])
        self._constants = constants - np.log(self._deviation)
        self._coefficients: dict[int, Matrix] = {}
        self._pools = []
        ends = np.cumsum(arrays["sizes"])
        for pool, (size, end) in enumerate(zip(arrays["sizes"], ends, strict=True)):
            pdfs = np.flatnonzero(arrays["pools"] == pool)
            self._pools.append((slice(end - size, end), pdfs, arrays["weights"][pdfs, :size]))

    def log_likelihoods(self, feats: Matrix, weights: ArrayLike | None = None) -> Matrix:
        """(frames, pdfs), from feats of shape (frames, dim).

        weights: (frames, streams). Inside each Gaussian they scale the log-density of each of
        that many equal blocks of dimensions. Ones change nothing.
        """
        dim = len(self._mean)
        streams = stream_weights(feats, weights, dim)
        coefficients = self._for_streams(streams.shape[1])
        result = np.empty((len(feats), self._num_pdfs), np.float32)
        for start in range(0, len(feats), _BLOCK):
            block = slice(start, start + _BLOCK)
            x = (feats[block] - self._mean) / self._deviation
            weighted = x * np.repeat(streams[block], dim // streams.shape[1], axis=1)
            terms = np.hstack([weighted * x, weighted, streams[block]], dtype=np.float32).T.copy()
            for gaussians, pdfs, mixing in self._pools:
                densities, peak = _relative(coefficients[gaussians] @ terms)
                result[block, pdfs] = (np.log(mixing @ densities) + peak).T
        return result

    def _for_streams(self, streams: int) -> Matrix:
        if streams not in self._coefficients:
            constants = self._constants.reshape(len(self._terms), streams, -1).sum(axis=2)
            self._coefficients[streams] = np.hstack([self._terms, constants], dtype=np.float32)
        return self._coefficients[streams]


def train(
    feats: Mapping[str, Matrix],
    alignments: Mapping[str, Alignment],
    num_pdfs: int,
    out: Path,
    variance_floor: float = VARIANCE_FLOOR,
) -> None:
    """Train on the utterances that have an alignment, and write tied.npz in `out`."""
    data = with_alignments(feats, alignments)
    x = np.concatenate([x for x, _ in data])
    pdfs = np.concatenate([alignment.pdfs for _, alignment in data])
    moments = Moments()
    moments.add(x)
    mean, deviation = moments.mean, np.sqrt(np.diag(moments.covariance))
    deviation[deviation <= 1e-5 * np.abs(mean)] = 1  # a constant, or one but for rounding
    mean, deviation = mean.astype(np.float32), deviation.astype(np.float32)

    units = _units([alignment for _, alignment in data])
    # States that training never visits share a last pool: the one Gaussian of all the frames.
    pools, weights = np.full(num_pdfs, len(units)), np.zeros((num_pdfs, POOL_SIZE), np.float32)
    weights[:, 0] = 1
    means, variances = [], []
    for pool, states in enumerate(units):
        frames = [(x[pdfs == state] - mean) / deviation for state in states]
        centres, spreads, mixing = _fit_pool(frames, variance_floor)
        pools[states], weights[states, : len(centres)] = pool, mixing
        means.append(centres)
        variances.append(spreads)
    means.append(np.zeros((1, len(mean))))
    variances.append(np.full((1, len(mean)), max(1.0, variance_floor)))
    arrays = {
        "format": np.array(FORMAT),
        "mean": mean,
        "deviation": deviation,
        "means": np.concatenate(means, dtype=np.float32),
        "variances": np.concatenate(variances, dtype=np.float32),
        "sizes": np.array([len(centres) for centres in means]),
        "pools": pools,
        "weights": weights,
    }
    save_arrays(out / FILE, arrays)


def read(folder: Path) -> TiedMixtures:
    """Read what `train` wrote."""
    arrays = load_arrays(folder / FILE)
    try:
        if np.array_equal(arrays["format"], FORMAT):
            return TiedMixtures(arrays)
    except KeyError:
        pass
    raise UserError(
        f"{folder / FILE}: these are not tied mixtures of format {FORMAT}.\nTrain again."
    )


def _units(alignments: list[Alignment]) -> list[list[int]]:
    """The states of each phone or word."""
    unit_of: dict[int, str] = {}
    for alignment in alignments:
        states, first = np.unique(alignment.pdfs, return_index=True)
        unit_of.update(zip(states.tolist(), alignment.phones[first], strict=True))
    units = defaultdict(list)
    for state, unit in sorted(unit_of.items()):
        units[unit].append(state)
    return list(units.values())


def _fit_pool(states: list[Matrix], variance_floor: float) -> tuple[Array, Array, Array]:
    """Means, variances and each state's weights, by EM on each state's standardised frames."""
    frames = np.concatenate(states)
    size, dim = int(np.clip(len(frames) // FRAMES_A_GAUSSIAN, 1, POOL_SIZE)), frames.shape[1]
    # Evenly spaced frames give each state its share of the pool to start from.
    means = frames[(2 * np.arange(size) + 1) * len(frames) // (2 * size)].astype(np.float64)
    variances = np.tile(np.maximum(frames.var(axis=0), variance_floor), (size, 1))
    weights = np.full((len(states), size), 1 / size)
    powers = [np.hstack([x * x, x, np.ones((len(x), 1))], dtype=np.float32) for x in states]
    for _ in range(_ITERATIONS):
        terms, constants = _expanded(means, variances)
        sums = np.zeros((len(states), len(means), 2 * dim + 1))
        for state, rows in enumerate(powers):
            offsets = constants.sum(axis=1) + np.log(weights[state])
            coefficients = np.column_stack([terms, offsets]).astype(np.float32)
            for start in range(0, len(rows), _BLOCK):
                block = rows[start : start + _BLOCK]
                posteriors, _ = _relative(coefficients @ block.T)
                sums[state] += posteriors @ (block / posteriors.sum(axis=0)[:, None])
        occupancy = sums[..., -1].sum(axis=0)
        kept = occupancy >= min(_MIN_OCCUPANCY, occupancy.max())
        averages = sums[:, kept].sum(axis=0) / occupancy[kept, None]
        means = averages[:, dim:-1]
        variances = np.maximum(averages[:, :dim] - means**2, variance_floor)
        weights = np.maximum(sums[:, kept, -1] / [[len(x)] for x in states], WEIGHT_FLOOR)
        weights /= weights.sum(axis=1, keepdims=True)
    return means, variances, weights


def _expanded(means: Array, variances: Array) -> tuple[Array, Array]:
    """A log-density's factors of x² and x, (gaussians, 2 dim), and its value at 0 by dimension."""
    constants = -0.5 * (np.log(2 * np.pi * variances) + means**2 / variances)
    return np.hstack([-0.5 / variances, means / variances]), constants


def _relative(scores: Matrix) -> tuple[Matrix, Matrix]:
    """Log-densities (gaussians, frames), in place, as shares of each frame's peak; and the peak."""
    scores = np.ascontiguousarray(scores)
    _divide_by_peak(scores, peak := scores[0].copy())
    return scores, peak


@Kernel
def _divide_by_peak(scores: Matrix, peak: Matrix) -> None:
    for gaussian in range(1, len(scores)):
        row = scores[gaussian]
        for t in range(len(row)):
            peak[t] = row[t] if row[t] > peak[t] else peak[t]
    for gaussian in range(len(scores)):
        row = scores[gaussian]
        for t in range(len(row)):
            row[t] = exp_negative(row[t] - peak[t])
