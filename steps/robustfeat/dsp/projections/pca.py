"""Principal component analysis of vectors that arrive a few at a time."""

from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.framing import blocks


class Moments:
    """The mean and covariance of all the rows added so far, in constant memory."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Array = np.zeros(())
        self._scatter: Array = np.zeros(())

    def add(self, rows: Array) -> None:
        """rows: (count, dimensions), of which there may be none."""
        for block in blocks(len(rows)):
            # Merging centred blocks stays exact where the mean dwarfs the deviation.
            x = rows[block].astype(np.float64)
            centre = x.mean(axis=0)
            x -= centre
            shift, share = centre - self.mean, len(x) / (self.count + len(x))
            self._scatter = self._scatter + x.T @ x + self.count * share * np.outer(shift, shift)
            self.mean = self.mean + share * shift
            self.count += len(x)

    @property
    def covariance(self) -> Array:
        """(dimensions, dimensions), divided by the count."""
        if not self.count:
            raise ValueError("there are no frames to take a covariance from")
        return self._scatter / self.count


class Axes(NamedTuple):
    variances: Array  # (count,), descending
    vectors: Array  # (dimensions, count): project with `(x - mean) @ vectors`


def principal_axes(covariance: Array, count: int) -> Axes:
    """The `count` leading eigenvectors, with signs that do not depend on the LAPACK build.

    In each, the first element of at least half the largest magnitude is positive. The usual rule,
    the largest element itself, is a coin toss for an antisymmetric vector.
    """
    if count > len(covariance):
        raise ValueError(f"{len(covariance)} dimensions have no {count} principal components")
    variances, vectors = np.linalg.eigh(covariance)
    variances, vectors = variances[::-1][:count], vectors[:, ::-1][:, :count]
    size = np.abs(vectors)
    first = np.argmax(size >= size.max(axis=0) / 2, axis=0)
    return Axes(np.maximum(variances, 0), vectors * np.sign(vectors[first, np.arange(count)]))
