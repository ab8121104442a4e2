import numpy as np
import pytest
from scipy.signal import freqz

import robustfeat
from robustfeat.dsp.normalisation.arma import arma, arma_by_frame
from speechlike import speechlike


@pytest.mark.parametrize("order", [0, 1, 2, 4])
@pytest.mark.parametrize("frames", [1, 4, 5, 60])
def test_follows_the_definition(order, frames):
    x = np.random.default_rng(0).standard_normal((frames, 3), np.float32)
    expected = []
    for t in range(frames):
        if order <= t < frames - order:
            terms = [*expected[t - order : t], *x[t : t + order + 1]]
            expected.append(sum(terms) / (2 * order + 1))
        else:
            expected.append(x[t])
    np.testing.assert_allclose(arma(x, order), expected, atol=1e-6)
    np.testing.assert_allclose(arma_by_frame(x, order), expected, atol=1e-6)


@pytest.mark.parametrize("hz", [0, 4, 12, 30])
def test_a_modulation_is_scaled_by_the_transfer_function(hz):
    phase = 2 * np.pi * hz / 100 * np.arange(200)
    _, (response,) = freqz([1, 1, 1], [5, -1, -1], [hz], fs=100)
    expected = (response * np.exp(1j * (phase + 2 * phase[1]))).real  # two frames of look-ahead
    smoothed = arma(np.cos(phase).astype(np.float32)[:, None], 2)[:, 0]
    np.testing.assert_allclose(smoothed[50:-2], expected[50:-2], atol=1e-5)


def test_mva_smooths_cepstra_and_derivatives_of_unit_variance():
    samples = speechlike(0)[0]
    raw = robustfeat.load("cmn")(samples, 8000)
    expected = arma((raw - raw.mean(axis=0)) / raw.std(axis=0), 2)
    np.testing.assert_allclose(robustfeat.load("mva")(samples, 8000), expected, atol=1e-3)
