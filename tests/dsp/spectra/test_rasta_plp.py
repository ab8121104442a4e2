import numpy as np
import pytest
from scipy.linalg import solve_toeplitz

from robustfeat.dsp.normalisation.rasta import j_rasta, rasta_filter
from robustfeat.dsp.spectra.plp import bark_filters, equal_loudness, plp_cepstra


@pytest.fixture
def power():
    return np.random.default_rng(0).lognormal(8, 2, (40, 17))


def test_j_rasta_matches_a_literal_loop(power):
    x = np.log(1 + 1e-3 * power)
    x = np.vstack([[x[:5].mean(axis=0)] * 4, x, x[-1], x[-1]])
    y = np.zeros_like(x)
    for t in range(4, len(x)):
        y[t] = 0.98 * y[t - 1] + 0.1 * (2 * x[t] + x[t - 1] - x[t - 3] - 2 * x[t - 4])
    np.testing.assert_allclose(j_rasta(power, 1e-3, 0.98, 5), np.exp(y[6:]) / 1e-3)


def test_the_filter_runs_along_time():
    x = np.tile(np.arange(17.0) ** 2, (400, 1))  # varies across bands only
    x[50:, 3] += 1
    y = rasta_filter(x, 0.98, 10)
    np.testing.assert_allclose(np.delete(y, 3, axis=1), 0, atol=1e-12)
    assert y[:48, 3].max() == 0
    assert y[:, 3].argmax() == 51
    assert y[-1, 3] < 0.01 < 0.9 < y[51, 3]


def test_a_gain_per_band_cancels_where_j_is_large(power):
    coloured = j_rasta(power * np.linspace(0.1, 10, 17), 1e6, 0.98, 10)
    np.testing.assert_allclose(coloured, j_rasta(power, 1e6, 0.98, 10), rtol=1e-4)


@pytest.mark.parametrize(("order", "count"), [(12, 12), (5, 12), (12, 4)])
def test_cepstra_match_an_independent_solver(power, order, count):
    hz = 600 * np.sinh(np.linspace(0, np.arcsinh(4000 / 600), 17))
    for bands, cepstra in zip(power, plp_cepstra(power, 8000, order, count), strict=True):
        inner = (bands * equal_loudness(hz))[1:-1] ** (1 / 3)
        r = np.fft.ifft(np.r_[inner[0], inner, inner[-1], inner[::-1]]).real
        a = np.r_[1, -solve_toeplitz(r[:order], r[1 : order + 1])]
        expected = np.fft.irfft(-2 * np.log(np.abs(np.fft.rfft(a, 4096))))
        np.testing.assert_allclose(cepstra, expected[1 : count + 1], atol=1e-5)


@pytest.mark.parametrize(("rate", "bands"), [(8000, 17), (16000, 21)])
def test_bark_bands_are_flat_around_their_centres(rate, bands):
    filters = bark_filters(513, rate)
    centres = 600 * np.sinh(np.linspace(0, np.arcsinh(rate / 1200), bands))
    assert filters.shape == (513, bands)
    np.testing.assert_array_equal(
        filters[np.round(centres / rate * 1024).astype(int)].diagonal(), 1
    )
    assert filters.max(axis=1).min() == 1  # no frequency falls between two bands
