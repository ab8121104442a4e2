import math

import numpy as np
import pytest

from robustfeat.dsp.enhancement.spectral_subtraction import (
    oversubtraction,
    spectral_subtraction,
    subtract_noise,
)


def literal(power, noise, beta):
    result = np.empty(power.shape)
    for m in range(len(power)):
        ratio_db = 10 * math.log10(sum(power[m]) / sum(noise[m]))
        alpha = 1 if ratio_db >= 20 else 4.75 if ratio_db < -5 else 4 - 3 / 20 * ratio_db
        for k in range(power.shape[1]):
            result[m, k] = max(power[m, k] - alpha * noise[m, k], beta * power[m, k])
    return result


@pytest.mark.parametrize("floor", [0, 0.1, 1])
def test_matches_the_equations(floor):
    rng = np.random.default_rng(0)
    noise = rng.uniform(50, 150, (50, 12))
    power = rng.exponential(100, noise.shape) * np.logspace(-1, 3, 50)[:, None]
    np.testing.assert_allclose(subtract_noise(power, noise, floor), literal(power, noise, floor))
    plain = spectral_subtraction(power, noise, floor)
    np.testing.assert_allclose(plain, subtract_noise(power, noise, floor))


def test_the_factor_falls_from_4_75_to_1():
    power = 10 ** (np.array([[-30], [-5], [0], [10], [20], [60]]) / 10)
    np.testing.assert_allclose(oversubtraction(power, np.ones((6, 1))), [4.75, 4.75, 4, 2.5, 1, 1])


def test_without_noise_nothing_changes():
    power = np.array([[0, 0], [1e14, 3]], np.float32)
    np.testing.assert_array_equal(subtract_noise(power, np.zeros_like(power), 0.1), power)
