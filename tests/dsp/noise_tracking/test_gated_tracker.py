import numpy as np

from robustfeat.dsp.noise_tracking.gated_tracker import noise_in_pauses, track_noise


def test_the_compiled_tracker_matches_the_plain_one():
    levels = np.repeat([10, 80, 10, 6, 40], 30)[:, None]
    amplitude = levels * np.random.default_rng(0).rayleigh(size=(150, 7))
    expected = noise_in_pauses(amplitude, 15, 0.9, 2, 0.7)
    assert expected[115].mean() < 0.8 * expected[15].mean()  # it has had something to follow
    np.testing.assert_allclose(track_noise(amplitude, 15, 0.9, 2, 0.7), expected)
