import numpy as np
import pytest

from robustfeat.dsp.normalisation.qlsmn import divide_by_power_mean, q_of_bins, qlsmn


@pytest.fixture
def power():
    return np.random.default_rng(0).lognormal(10, 3, (60, 9)).astype(np.float32)


def literal(power, q):
    """Take the mean away in the q-log domain, by the q-difference (a - b) / (1 + (1 - q) b)."""
    result = np.empty(power.shape)
    for k in range(power.shape[1]):
        logs = [(float(p) ** (1 - q) - 1) / (1 - q) for p in power[:, k]]
        mean = sum(logs) / len(logs)
        for m, value in enumerate(logs):
            difference = (value - mean) / (1 + (1 - q) * mean)
            result[m, k] = (1 + (1 - q) * difference) ** (1 / (1 - q))
    return result


@pytest.mark.parametrize("q", [0, 0.3, 0.7, 0.99])
def test_matches_the_equations(power, q):
    np.testing.assert_allclose(qlsmn(power, q), literal(power, q), rtol=1e-5)
    np.testing.assert_allclose(divide_by_power_mean(power.astype(float), q), literal(power, q))


@pytest.mark.parametrize("q", [1, 1 - 1e-9, 1 - 1e-6])
def test_q_near_one_is_lsmn(power, q):
    logs = np.log(power.astype(float))
    np.testing.assert_allclose(qlsmn(power, q), np.exp(logs - logs.mean(axis=0)), rtol=2e-5)


def test_q_of_zero_divides_by_the_arithmetic_mean(power):
    np.testing.assert_allclose(qlsmn(power, 0), power / power.mean(axis=0), rtol=1e-5)


@pytest.mark.parametrize("q", [0, 0.7, 1])
def test_a_fixed_gain_per_bin_cancels(power, q):
    gains = np.logspace(-5, 5, power.shape[1], dtype=np.float32)
    np.testing.assert_allclose(qlsmn(power * gains, q), qlsmn(power, q), rtol=2e-5)


def test_each_band_follows_its_own_q(power):
    qs = [0.2, 0.9, 0.5]
    expected = [literal(band, q) for band, q in zip(np.hsplit(power, 3), qs, strict=True)]
    np.testing.assert_allclose(qlsmn(power, q_of_bins(qs, 9)), np.hstack(expected), rtol=1e-5)


def test_bands_that_do_not_divide_the_bins_differ_by_one_bin():
    assert q_of_bins([0, 1], 5).tolist() == [0, 0, 0, 1, 1]


def test_digital_silence_is_flat_and_left_unchanged():
    silence = np.zeros((4, 3), np.float32)
    np.testing.assert_allclose(qlsmn(silence, 0.7), 1, rtol=1e-5)
    assert not silence.any()
