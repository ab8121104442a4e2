"""The log-likelihoods of many Gaussian mixtures at once, as one matrix product."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.datatypes import Matrix
from robustfeat.engines.models.fast_exp import exp_negative
from robustfeat.engines.models.mixture import Mixture
from robustfeat.native.kernel import Kernel

_BLOCK = 256  # frames scored at once, so that the scores stay in the cache


class Scorer:
    def __init__(self, mixtures: Sequence[Mixture]) -> None:
        self._firsts = np.cumsum([0, *(len(mixture.weights) for mixture in mixtures)])
        weights, means, variances = map(np.concatenate, zip(*mixtures, strict=True))

        # Standardised, the expanded square keeps its precision in float32 at any feature scale.
        self._centre = means.mean(axis=0).astype(np.float32)
        self._scale = (variances.mean(axis=0) ** -0.5).astype(np.float32)
        scale = self._scale.astype(np.float64)
        standard = Mixture(weights, (means - self._centre) * scale, variances * scale**2)
        self._constants = standard.log_constants + np.log(scale)
        offsets = np.log(weights) + self._constants.sum(axis=1)
        self._terms = np.column_stack(
            [-0.5 / standard.variances, standard.means / standard.variances, offsets]
        )
        self._coefficients: dict[int, Matrix] = {}

    def __call__(self, feats: Matrix, weights: Matrix) -> Matrix:
        """feats: (frames, dim); weights: (frames, streams). Returns (frames, mixtures)."""
        coefficients = self._for_streams(weights.shape[1])
        feats, weights = (np.require(x, np.float32, ["C", "W"]) for x in (feats, weights))
        result = np.empty((len(feats), len(self._firsts) - 1), dtype=np.float32)
        for start in range(0, len(feats), _BLOCK):
            block = slice(start, start + _BLOCK)
            rows = -(-len(feats[block]) // 16) * 16  # zeros fill whole vector registers
            terms = np.zeros((rows, coefficients.shape[1]), np.float32)
            _expand(feats[block], weights[block], self._centre, self._scale, terms)
            peaks, sums = np.zeros((2, result.shape[1], rows), np.float32)
            _sum_exponentials(coefficients @ terms.T, self._firsts, peaks, sums)
            peaks += np.log(sums, out=sums)
            result[block] = peaks.T[: len(result) - start]
        return result

    def _for_streams(self, streams: int) -> Matrix:
        if streams not in self._coefficients:
            constants = self._constants.reshape(len(self._terms), streams, -1).sum(axis=2)
            self._coefficients[streams] = np.hstack([self._terms, constants], dtype=np.float32)
        return self._coefficients[streams]


@Kernel
def _expand(feats: Matrix, weights: Matrix, centre: Matrix, scale: Matrix, terms: Matrix) -> None:
    """A row [w x², w x, 1, w − 1] for each frame."""
    dim, streams = feats.shape[1], weights.shape[1]
    for t in range(len(feats)):
        terms[t, 2 * dim] = 1
        for stream in range(streams):
            weight = weights[t, stream]
            terms[t, 2 * dim + 1 + stream] = weight - 1
            for d in range(stream * dim // streams, (stream + 1) * dim // streams):
                x = (feats[t, d] - centre[d]) * scale[d]
                terms[t, d], terms[t, dim + d] = weight * x * x, weight * x


@Kernel
def _sum_exponentials(
    scores: Matrix, firsts: NDArray[np.intp], peaks: Matrix, sums: Matrix
) -> None:
    """Over each mixture's rows of `scores`: the largest, and the sum of exp(score − largest)."""
    frames = scores.shape[1]
    for mixture in range(len(peaks)):
        peak, total = peaks[mixture], sums[mixture]
        first = scores[firsts[mixture]]
        for t in range(frames):
            peak[t] = first[t]
        for gaussian in range(firsts[mixture] + 1, firsts[mixture + 1]):
            row = scores[gaussian]
            for t in range(frames):
                peak[t] = row[t] if row[t] > peak[t] else peak[t]
        for gaussian in range(firsts[mixture], firsts[mixture + 1]):
            row = scores[gaussian]
            for t in range(frames):
                total[t] += exp_negative(row[t] - peak[t])
