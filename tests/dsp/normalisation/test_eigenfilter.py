import numpy as np
import pytest

from robustfeat.dsp.normalisation.eigenfilter import eigenfilter, filter_trajectories


def markov(length):
    return 0.9 ** np.abs(np.subtract.outer(range(length), range(length)))


def test_filter_is_the_weighted_sum_of_the_leading_eigenvectors():
    vectors, values, _ = np.linalg.svd(markov(15))
    signed = [v * np.sign(v[6] + v[7]) for v in vectors.T]
    expected = sum(values[i] * signed[i] for i in range(3)) / np.sqrt((values[:3] ** 2).sum())
    np.testing.assert_allclose(eigenfilter(markov(15), 3), expected)


@pytest.mark.parametrize("length", [8, 15])
def test_filter_does_not_depend_on_the_eigenvectors_signs(monkeypatch, length):
    expected = eigenfilter(markov(length), 3)
    values, vectors = np.linalg.eigh(markov(length))
    for signs in np.random.default_rng(0).choice([-1, 1], (10, length)):
        monkeypatch.setattr(np.linalg, "eigh", lambda _, signs=signs: (values, vectors * signs))
        np.testing.assert_allclose(eigenfilter(markov(length), 3), expected)


def test_a_constant_trajectory_still_gets_a_filter():
    assert np.linalg.norm(eigenfilter(np.zeros((5, 5)), 3)) == pytest.approx(1)


@pytest.mark.parametrize(("frames", "length"), [(1, 15), (20, 15), (20, 4)])
def test_filtering_is_centred_and_repeats_the_ends(frames, length):
    rng = np.random.default_rng(0)
    feats, taps = rng.random((frames, 2)), rng.random((2, length))
    expected = [
        sum(taps[:, i] * feats[np.clip(t + i - length // 2, 0, frames - 1)] for i in range(length))
        for t in range(frames)
    ]
    np.testing.assert_allclose(filter_trajectories(feats, taps), expected)
