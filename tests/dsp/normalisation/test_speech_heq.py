import numpy as np
from scipy.stats import norm, rankdata

from robustfeat.dsp.normalisation.speech_heq import equalise_by, near_speech


def test_frames_near_speech():
    loudness = np.full(300, 0.2)
    loudness[100:150] = 1
    # 0.75 of the peak needs 7 loud frames among the 9 that are smoothed.
    assert np.flatnonzero(near_speech(loudness, 0.75, 30)).tolist() == list(range(72, 178))
    assert near_speech(np.zeros(5), 0.75, 30).all() and near_speech(-loudness, 0.75, 0).any()


def test_kept_frames_are_ranked_among_themselves_and_the_others_keep_their_order():
    x = np.random.default_rng(0).normal(size=(200, 3)).astype(np.float32)
    keep = np.arange(200) % 3 == 0
    found = equalise_by(x, keep)
    expected = norm.ppf((rankdata(x[keep], axis=0) - 0.5) / keep.sum())
    np.testing.assert_allclose(found[keep], expected, atol=1e-5)
    assert (np.diff(np.take_along_axis(found, x.argsort(axis=0), 0), axis=0) >= 0).all()


def test_a_change_in_a_long_recording_is_followed():
    x = np.random.default_rng(1).normal(size=(3000, 2)).astype(np.float32)
    keep, changed = np.ones(3000, bool), x + 64 * (np.arange(3000) >= 1500)[:, None]
    far = np.r_[:1300, 1700:3000]
    np.testing.assert_allclose(equalise_by(changed, keep)[far], equalise_by(x, keep)[far], atol=0.2)


def test_the_other_frames_are_interpolated_also_among_ties_and_past_the_ends():
    x = np.random.default_rng(2).normal(size=(150, 4)).astype(np.float32)
    x[:, 0], x[:, 1] = x[:, 0].round(), 1
    for keep in (np.arange(150) % 4 == 0, np.arange(150) == 7):
        found = equalise_by(x, keep)
        for before, after in zip(x.T, found.T, strict=True):
            expected = np.interp(before, np.sort(before[keep]), np.sort(after[keep]))
            np.testing.assert_allclose(after, expected, atol=1e-6)


def test_the_other_frames_are_interpolated_in_a_long_recording_too():
    x = np.random.default_rng(3).normal(size=(1500, 1)).astype(np.float32)
    keep = np.arange(1500) % 3 > 0
    before, after = x[:, 0], equalise_by(x, keep)[:, 0]
    expected = np.interp(before[~keep], np.sort(before[keep]), np.sort(after[keep]))
    np.testing.assert_allclose(after[~keep], expected, atol=1e-6)
