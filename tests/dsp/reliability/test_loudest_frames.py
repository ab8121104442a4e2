import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from robustfeat.dsp.reliability.loudest_frames import floor_and_peak, loudest_frames, spread_weights


def syllables(snr_db, seed=0):
    """Frame energies of three bursts in steady noise."""
    time = np.arange(300)
    speech = sum(np.exp(-(((time - centre) / 16) ** 2)) for centre in (70, 150, 220))
    return speech + 10 ** (-snr_db / 10) * np.random.default_rng(seed).gamma(50, 1 / 50, 300)


@pytest.mark.parametrize("window", [1, 4, 21])
def test_the_loudest_share_is_kept(window):
    energy = syllables(10)
    loudest = np.argsort(uniform_filter1d(energy, window, mode="nearest"))[-180:]
    assert set(np.flatnonzero(loudest_frames(energy, 0.6, window))) == set(loudest)


def test_noise_hardly_changes_the_choice():
    clean, noisy = (loudest_frames(syllables(snr_db), 0.6, 21) for snr_db in (50, 5))
    assert clean.sum() == noisy.sum() and (clean == noisy).mean() > 0.95


def test_frames_of_one_level_are_all_kept():
    assert loudest_frames(np.zeros(40), 0.6, 21).all()


def test_the_floor_and_the_peak_are_the_levels_of_pauses_and_speech():
    assert floor_and_peak(np.repeat([10.0, 1e4, 10.0], 40)) == pytest.approx((10, 40))


@pytest.mark.parametrize(("range_db", "p"), [(5, 1.5), (15, 1.5), (27.5, 0.75), (40, 0), (90, 0)])
def test_weights_follow_their_definition(range_db, p):
    statics = np.random.default_rng(0).normal(5, np.arange(1, 14), (50, 13))
    keep = np.arange(50) % 3 > 0
    z = (statics - statics[keep].mean(axis=0)) / statics[keep].std(axis=0)
    expected = keep * np.mean(z**2, axis=1) ** p
    expected *= keep.sum() / expected.sum()
    np.testing.assert_allclose(spread_weights(statics, keep, range_db, 1.5), expected, rtol=1e-5)
