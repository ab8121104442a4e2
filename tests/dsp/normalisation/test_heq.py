import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.stats import norm, rankdata

from robustfeat.dsp.normalisation.heq import equalise, ranks_to_normal


def by_scipy(x):
    return norm.ppf((rankdata(x, axis=0) - 0.5) / len(x))


@pytest.mark.parametrize("frames", [1, 2, 301, 5000])
def test_agrees_with_scipy(frames):
    x = np.random.default_rng(0).standard_exponential((frames, 5), np.float32) - 1
    np.testing.assert_allclose(equalise(x), by_scipy(x), atol=1e-6)


def test_the_plain_function_on_a_worked_case():
    values = np.array([[5.0], [1.0], [5.0], [9.0]])
    np.testing.assert_allclose(ranks_to_normal(values)[:, 0], [0, -1.1503, 0, 1.1503], atol=1e-4)
    np.testing.assert_allclose(equalise(values), ranks_to_normal(values), atol=1e-6)


FEW_VALUES = st.sampled_from([-1.0, -0.0, 0.0, 2.0])


@given(arrays(np.float32, array_shapes(min_dims=2, max_dims=2, max_side=9), elements=FEW_VALUES))
def test_ties_share_their_mean_rank(x):
    np.testing.assert_allclose(equalise(x), by_scipy(x), atol=1e-6)


def test_a_constant_becomes_zero():
    assert not equalise(np.full((50, 3), 7, np.float32)).any()


def test_any_rising_distortion_cancels():
    clean = np.random.default_rng(1).standard_normal((200, 4))
    np.testing.assert_array_equal(equalise(np.logaddexp(clean, 0.5)), equalise(clean))
