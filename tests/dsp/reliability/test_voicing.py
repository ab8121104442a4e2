import numpy as np
import pytest
from scipy.stats import multivariate_normal

from robustfeat.dsp.reliability.voicing import Classifier, Measures, estimate_snr, fit_classifier


@pytest.mark.parametrize(("snr_db", "pair"), [(60, 0), (31, 0), (29, 1), (13, 1), (-10, 2)])
def test_log_ratio_is_that_of_the_pair_nearest_in_snr(snr_db, pair):
    rng = np.random.default_rng(0)
    weights, means = rng.dirichlet(np.ones(3), (3, 2)), rng.random((3, 2, 3, 2))
    variances, points = 0.01 + rng.random((3, 2, 3, 2)), rng.random((20, 2))
    other, voiced = (
        sum(
            w * multivariate_normal(m, np.diag(v)).pdf(points) for w, m, v in zip(*gmm, strict=True)
        )
        for gmm in zip(weights[pair], means[pair], variances[pair], strict=True)
    )
    classifier = Classifier(np.array([40, 20, 5]), weights, means, variances)
    ratio = classifier.log_ratio(Measures(*points.T, snr_db))
    np.testing.assert_allclose(ratio, np.log(voiced / other))


def test_each_condition_learns_its_own_boundary():
    rng = np.random.default_rng(0)
    voiced = rng.random(400) < 0.5
    conditions = [
        [Measures(np.ones(400), base + 0.3 * voiced + 0.03 * rng.standard_normal(400), snr_db)]
        for base, snr_db in ((0.1, 45), (0.4, 7))
    ]
    classifier = fit_classifier(conditions, [voiced], 2)
    assert classifier.snrs_db.tolist() == [45, 7]
    for (measures,) in conditions:
        assert np.array_equal(classifier.log_ratio(measures) > 0, voiced)


def test_a_fit_needs_both_kinds_of_frame():
    with pytest.raises(ValueError, match="0 of 50 frames are voiced"):
        fit_classifier([[Measures(np.ones(50), np.ones(50), 0)]], [np.zeros(50, bool)], 4)


@pytest.mark.parametrize("snr_db", [0, 5, 20, 40])
def test_snr_estimate_is_close_in_steady_noise(snr_db):
    frames = np.random.default_rng(0).standard_normal((300, 200))
    frames[100:220] *= np.sqrt(1 + 10 ** (snr_db / 10))
    assert estimate_snr((frames**2).sum(axis=1)) == pytest.approx(snr_db, abs=1)


@pytest.mark.parametrize("energy", [[0], [0, 0, 0], [5, 5, 5], [0, 1e12]])
def test_snr_estimate_is_always_finite(energy):
    assert -20 <= estimate_snr(np.array(energy, np.float32)) <= 60
