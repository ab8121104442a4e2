import numpy as np

from robustfeat.dsp.spectra.logarithm import floored_log
from robustfeat.native.elementary import exp, expm1, log


def test_log_is_the_logarithm_over_the_whole_range_and_near_one():
    x = np.append(np.geomspace(1e-37, 1e38, 1000), np.linspace(0.5, 2, 1000)).astype(np.float32)
    expected = np.log(x.astype(np.float64))
    np.testing.assert_allclose([log(value) for value in x], expected, rtol=3e-7)
    np.testing.assert_allclose(floored_log(x, 1e-37), expected, rtol=3e-7)  # compiled


def test_expm1_keeps_its_precision_near_zero():
    x = np.outer([-1, 1], np.geomspace(1e-15, 87, 1000)).astype(np.float32).ravel()
    expected = np.expm1(x.astype(np.float64))
    np.testing.assert_allclose([expm1(value) for value in x], expected, rtol=3e-7)


def test_exp_keeps_its_precision_far_below_one():
    x = np.linspace(-80, 80, 2001, dtype=np.float32)
    np.testing.assert_allclose([exp(value) for value in x], np.exp(x.astype(np.float64)), rtol=3e-7)


def test_the_floored_logarithm_does_not_hide_a_fault():
    x = np.float32([[0, -1, 1], [np.inf, np.nan, -np.inf]]).T  # not contiguous
    np.testing.assert_allclose(floored_log(x, 0.5), np.log(np.maximum(x, 0.5)), rtol=3e-7)
