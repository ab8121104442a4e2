import numpy as np
import pytest

from robustfeat.dsp.enhancement.wiener_subtraction import subtract, wiener_subtraction
from robustfeat.dsp.noise_tracking.gated_tracker import track_noise


@pytest.fixture
def amplitude():
    """Steady noise, with speech in frames 30 to 49 and a blip in one band of frame 20."""
    y = np.random.default_rng(0).normal(10, 1, (90, 8))
    y[30:50] *= np.linspace(2, 30, 20)[:, None]
    y[20, 3] = 20
    return y.astype(np.float32)


def test_the_tracker_matches_a_literal_loop(amplitude):
    n, variance = amplitude[:10].mean(axis=0), amplitude[:10].var(axis=0)
    expected = []
    for y in amplitude:
        speech = 10 * np.log10(np.sum(y**2) / np.sum(n**2)) > 3
        n = np.where((np.abs(y - n) <= 4 * np.sqrt(variance)) & ~speech, 0.9 * n + 0.1 * y, n)
        variance = 0.9 * variance + 0.1 * (y - n) ** 2
        expected.append(n)
    np.testing.assert_allclose(track_noise(amplitude, 10, 0.9, 4.0, 3.0), expected, rtol=1e-5)


def test_the_tracker_holds_through_speech_and_outliers(amplitude):
    noise = track_noise(amplitude, 10, 0.9, 4.0, 3.0)
    np.testing.assert_array_equal(noise[49], noise[29])
    np.testing.assert_array_equal(noise[20] == noise[19], np.arange(8) == 3)


def test_the_tracker_follows_a_slow_rise(amplitude):
    rising = np.tile(amplitude[50:], (10, 1)) * np.linspace(1, 3, 400, dtype=np.float32)[:, None]
    np.testing.assert_allclose(track_noise(rising, 10, 0.9, 4.0, 3.0)[-1], 30, rtol=0.1)


@pytest.mark.parametrize("rule", ["wiener", "monotonic", "plain"])
@pytest.mark.parametrize("constant", [False, True])
def test_subtraction_matches_a_literal_loop(amplitude, rule, constant):
    noise = np.full_like(amplitude, 7)
    curves = (1.2, 0.1) if constant else ([(5, 1.5), (20, 0)], [(5, 0.1), (20, 0.4)])
    speech = np.sqrt(subtract(amplitude**2, noise**2, *curves, rule))
    for t, band in np.ndindex(amplitude.shape):
        snr = 10 * np.log10(np.sum(amplitude[t] ** 2) / np.sum(noise[t] ** 2))
        along = min(max((snr - 5) / 15, 0), 1)
        alpha, beta = (1.2, 0.1) if constant else (1.5 - 1.5 * along, 0.1 + 0.3 * along)
        y = amplitude[t, band]
        rest = y - alpha * noise[t, band]
        expected = {
            "wiener": rest**2 / y if rest > beta * y else beta * y,
            "monotonic": rest**2 / y if rest > np.sqrt(beta) * y else beta * y,
            "plain": rest if rest > beta * y else beta * y,
        }
        assert speech[t, band] == pytest.approx(expected[rule], rel=1e-4)


def test_the_compiled_rule_is_the_plain_one(amplitude):
    given = amplitude**2, np.full_like(amplitude, 49), [(5, 1.5), (20, 0)], [(5, 0.1), (20, 0.4)]
    np.testing.assert_allclose(subtract(*given, "wiener"), wiener_subtraction(*given), rtol=1e-4)
