import numpy as np
import pytest

from robustfeat.dsp.noise_tracking.minimum_tracker import gated_minimum, track_noise

DELTA, GAMMA, LAMBDA, GATE, FRAMES = 0.9, 0.998, 0.96, 0.15, 20


def track(power, gate=GATE, feedback=False):
    start = power[:10].mean(axis=0)
    return track_noise(power, start, DELTA, GAMMA, LAMBDA, gate, FRAMES, feedback)


def literal(power, gate, feedback):
    result = np.empty(power.shape)
    for k in range(power.shape[1]):
        smoothed = candidate = noise = float(power[:10].mean(axis=0)[k])
        ratios = []
        for m, p in enumerate(power[:, k].tolist()):
            before, smoothed = smoothed, DELTA * smoothed + (1 - DELTA) * p
            last = noise if feedback else candidate
            if last < smoothed:
                step = (1 - GAMMA) / (1 - LAMBDA) * (smoothed - LAMBDA * before)
                candidate = max(GAMMA * last + step, 0)
            else:
                candidate = smoothed
            ratios = [*ratios, noise / p][-FRAMES:]
            span = max(ratios) - min(ratios)
            if not (span > 0 and (ratios[-1] - min(ratios)) / span < gate):
                noise = candidate
            result[m, k] = noise
    return result


def periodogram(levels, bins=64):
    """Gaussian noise has exponentially distributed power in each bin."""
    draws = np.random.default_rng(0).exponential(size=(len(levels), bins))
    return (draws * np.asarray(levels)[:, None]).astype(np.float32)


def level_db(noise, reference):
    return 10 * np.log10(noise.mean() / reference)


@pytest.mark.parametrize("feedback", [False, True])
@pytest.mark.parametrize("gate", [0.0, GATE])
def test_matches_the_equations(gate, feedback):
    power = periodogram(np.repeat([100, 3000, 100, 10, 500], 40), bins=6)
    expected = literal(power, gate, feedback)
    np.testing.assert_allclose(track(power, gate, feedback), expected, rtol=1e-5)


def test_the_plain_function_matches_the_equations():
    power = periodogram(np.repeat([100, 3000, 100, 10, 500], 40), bins=6)
    plain = gated_minimum(power.astype(float), power[:10].mean(axis=0).astype(float))
    np.testing.assert_allclose(plain, literal(power, GATE, feedback=False), rtol=1e-5)


@pytest.mark.parametrize("opening", [0, 1e3, 1e6])
def test_settles_just_under_steady_noise_from_any_start(opening):
    noise = track(periodogram([opening] * 10 + [1e3] * 2000))
    assert -3 < level_db(noise[1000:], 1e3) < 0


def test_follows_a_step_up_within_five_seconds():
    noise = track(periodogram([1e3] * 300 + [1e4] * 600))
    assert level_db(noise[320], 1e4) < -6
    assert -3 < level_db(noise[800:], 1e4) < 0


def test_follows_a_step_down_within_half_a_second():
    noise = track(periodogram([1e4] * 300 + [1e3] * 100))
    assert abs(level_db(noise[350:], 1e3)) < 3


def test_the_gate_keeps_most_of_a_burst_out():
    power = periodogram([1e3] * 100 + [1e5] * 15)
    assert level_db(track(power)[100:], 1e3) < 1
    assert level_db(track(power, gate=0.0)[100:], 1e3) > 5


def test_feeding_the_gated_value_back_loses_steady_noise():
    noise = track(periodogram([1e3] * 2000), feedback=True)
    assert noise.min() >= 0
    assert level_db(noise[-100:], 1e3) < -15


def test_digital_silence_has_no_noise():
    assert not track(np.zeros((30, 4), np.float32)).any()
