"""Diagonal Gaussian mixtures: re-estimation and splitting."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.datatypes import Matrix

Array = NDArray[np.float64]


class Mixture(NamedTuple):
    weights: Array  # (gaussians,)
    means: Array  # (gaussians, dim)
    variances: Array  # (gaussians, dim)

    @property
    def log_constants(self) -> Array:
        """(gaussians, dim): each dimension's log-density at 0."""
        return -0.5 * (np.log(2 * np.pi * self.variances) + self.means**2 / self.variances)

    def reestimate(self, frames: Matrix, variance_floor: float, min_occupancy: float) -> "Mixture":
        """One step of expectation–maximisation. Gaussians with too few frames are dropped."""
        if len(frames) < min_occupancy:
            return self
        centre = self.weights @ self.means
        x = frames - centre
        squares = x * x
        centred = self._replace(means=self.means - centre)
        scores = (centred.means / self.variances) @ x.T - (0.5 / self.variances) @ squares.T
        scores += (np.log(self.weights) + centred.log_constants.sum(axis=1))[:, None]
        posteriors = np.exp(scores - scores.max(axis=0))
        posteriors /= posteriors.sum(axis=0)
        counts = posteriors.sum(axis=1)
        kept = (counts > min_occupancy) | (counts == counts.max())
        shares = posteriors[kept] / counts[kept, None]
        means = shares @ x
        variances = np.maximum(shares @ squares - means**2, variance_floor)
        return Mixture(counts[kept] / counts[kept].sum(), means + centre, variances)

    def split(self, size: int, deviates: Iterator[float], shift: float) -> "Mixture":
        """Halve the heaviest Gaussian until there are `size`. Halves move `shift` deviations."""
        weights, means, variances = (list(part) for part in self)
        while len(weights) < size:
            heaviest = int(np.argmax(weights))
            direction = np.fromiter(deviates, np.float64, len(means[0]))
            step = shift * direction * np.sqrt(variances[heaviest])
            weights[heaviest] /= 2
            weights.append(weights[heaviest])
            means.append(means[heaviest] + step)
            means[heaviest] = means[heaviest] - step
            variances.append(variances[heaviest])
        return Mixture(np.array(weights), np.array(means), np.array(variances))
