import numpy as np

from robustfeat.engines.models.fast_exp import exp_negative


def test_it_is_the_exponential_down_to_its_floor():
    x = np.append(-np.geomspace(1e-6, 1e30, 2000), [0, -np.inf]).astype(np.float32)
    expected = np.exp(np.maximum(x.astype(np.float64), -60))
    np.testing.assert_allclose([exp_negative(value) for value in x], expected, rtol=5e-7)
