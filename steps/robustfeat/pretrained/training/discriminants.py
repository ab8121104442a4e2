"""Linear discriminants of a network's hidden states, which are many and nearly dependent."""

import numpy as np
import scipy.linalg
import scipy.sparse

from robustfeat.dsp.arrays import Array


class ClassMoments:
    """Sums over labelled vectors that arrive an utterance at a time."""

    def __init__(self, classes: Array, dimension: int) -> None:
        self._classes = np.unique(classes)
        self.counts = np.zeros(len(self._classes))
        self.sums = np.zeros((len(self._classes), dimension))
        self._products = np.zeros((dimension, dimension))

    def add(self, x: Array, labels: Array) -> None:
        rows = np.searchsorted(self._classes, labels)
        members = scipy.sparse.csr_array(
            (np.ones(len(x), np.float32), (rows, np.arange(len(x)))), (len(self.counts), len(x))
        )
        present = np.unique(rows)
        self.sums[present] += members[present] @ x
        self.counts += np.bincount(rows, minlength=len(self.counts))
        self._products += x.T @ x

    def discriminants(self, count: int, ridge: float) -> tuple[Array, Array, Array]:
        """The mean, the axes, and the ratio of between-class to within-class variance on each.

        `ridge` of the mean variance is added to the within-class scatter. On the axes, that
        scatter is the identity.
        """
        total = self.counts.sum()
        mean = self.sums.sum(axis=0) / total
        scaled = self.sums / np.sqrt(np.maximum(self.counts, 1))[:, None]
        explained = scaled.T @ scaled / total
        within = self._products / total - explained
        within += ridge * np.trace(within) / len(within) * np.eye(len(within))
        ratios, axes = scipy.linalg.eigh(explained - np.outer(mean, mean), within)
        return mean, axes[:, ::-1][:, :count], ratios[::-1][:count]
