import numpy as np

from robustfeat.dsp.normalisation.speech_cmvn import normalise_by_speech


def features(frames):
    return 3 + 2 * np.random.default_rng(frames).standard_normal((frames, 4), np.float32)


def test_only_speech_counts():
    feats, speech = features(300), np.arange(300) % 3 == 0
    expected = (feats - feats[speech].mean(axis=0)) / feats[speech].std(axis=0)
    np.testing.assert_allclose(normalise_by_speech(feats, speech), expected, atol=1e-5)


def test_the_prior_is_so_many_frames_of_a_standard_normal():
    feats = features(30)
    pooled = np.vstack([feats, np.ones((10, 4)), -np.ones((10, 4))])
    expected = (feats - pooled.mean(axis=0)) / pooled.std(axis=0)
    np.testing.assert_allclose(
        normalise_by_speech(feats, np.ones(30, bool), 20), expected, atol=1e-5
    )


def test_it_follows_a_slow_drift():
    feats = features(12000) + np.linspace(0, 40, 12000, dtype=np.float32)[:, None]
    blocks = normalise_by_speech(feats, np.ones(12000, bool)).reshape(-1, 1000, 4)
    assert np.abs(blocks.mean(axis=1)).max() < 0.2 and np.abs(blocks.std(axis=1) - 1).max() < 0.15


def test_a_constant_with_no_speech_gives_zeros():
    assert not normalise_by_speech(np.full((8, 2), 4, np.float32), np.zeros(8, bool)).any()
