import numpy as np
import pytest

from robustfeat.dsp.projections.pca import Moments, principal_axes


def correlated(count, dimensions=5):
    rng = np.random.default_rng(0)
    return rng.standard_normal((count, dimensions)) @ rng.standard_normal((dimensions, dimensions))


def test_streamed_moments_equal_those_of_the_whole_despite_a_large_mean():
    rows = correlated(5000) + 1e7
    moments = Moments()
    for piece in np.split(rows, [0, 1, 1, 40]):
        moments.add(piece)
    assert moments.count == 5000
    np.testing.assert_allclose(moments.mean, rows.mean(axis=0))
    np.testing.assert_allclose(moments.covariance, np.cov(rows.T, bias=True), atol=1e-7)


def test_axes_are_the_singular_vectors_of_the_centred_rows():
    rows = correlated(300)
    _, values, vectors = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
    axes = principal_axes(np.cov(rows.T, bias=True), 3)
    np.testing.assert_allclose(axes.variances, values[:3] ** 2 / 300)
    np.testing.assert_allclose(np.abs(vectors[:3] @ axes.vectors), np.eye(3), atol=1e-9)


def test_signs_depend_neither_on_the_solver_nor_on_rounding(monkeypatch):
    toeplitz = 0.9 ** np.abs(np.subtract.outer(range(15), range(15)))  # has antisymmetric axes
    expected = principal_axes(toeplitz, 4).vectors
    rng, eigh = np.random.default_rng(0), np.linalg.eigh

    def flipping(matrix):
        values, vectors = eigh(matrix)
        return values, vectors * rng.choice([-1, 1], len(values))

    monkeypatch.setattr(np.linalg, "eigh", flipping)
    for _ in range(10):
        rounded = toeplitz + np.diag(1e-9 * rng.standard_normal(15))
        np.testing.assert_allclose(principal_axes(rounded, 4).vectors, expected, atol=1e-6)


def test_too_little_data_is_refused():
    with pytest.raises(ValueError, match="no frames"):
        _ = Moments().covariance
    with pytest.raises(ValueError, match="3 dimensions have no 4"):
        principal_axes(np.eye(3), 4)
