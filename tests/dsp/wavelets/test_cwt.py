import numpy as np
import pytest
import pywt

from robustfeat.dsp.wavelets.cwt import coefficients_at_scale, cwt


def transform(x, wavelet, scales):
    return np.vstack(list(cwt(np.asarray(x, np.float32), wavelet, scales)))


@pytest.mark.parametrize("wavelet", ["db16", "sym8"])
def test_it_is_the_integral_of_the_held_signal_against_the_wavelet(wavelet):
    x = np.random.default_rng(0).standard_normal(3000).astype(np.float32)
    scales = (0.5, 1.0, 2.5, 7.0, 32.0)
    _, psi, time = pywt.Wavelet(wavelet).wavefun(13)
    time = time - np.average(time, weights=psi**2)
    t = (np.arange(200 * len(x)) + 0.5) / 200  # the midpoint rule
    held = x[t.astype(int)]
    for a, row in zip(scales, transform(x, wavelet, scales), strict=True):
        for b in (0, 3, 1397, 1398, 2100, 2999):
            integral = held @ np.interp((t - b) / a, time, psi, 0, 0) / 200 / np.sqrt(a)
            assert row[b] == pytest.approx(integral, abs=2e-3), (a, b)


@pytest.mark.parametrize("scale", [0.5, 2.5, 32.0])
def test_the_compiled_transform_matches_the_plain_one(scale):
    x = np.random.default_rng(0).standard_normal(3000)
    expected = coefficients_at_scale(x, "db16", scale)
    np.testing.assert_allclose(transform(x, "db16", (scale,))[0], expected, atol=1e-4)


def test_a_long_signal_has_no_seams():
    x = np.random.default_rng(1).standard_normal(150_000)
    scales = (2.0, 9.0, 20.0)
    taps = transform(np.eye(1, 801, 400)[0], "db16", scales)
    expected = [np.convolve(x, row, "same") for row in taps]
    np.testing.assert_allclose(transform(x, "db16", scales), expected, atol=1e-4)


def test_a_click_lands_in_the_same_place_at_every_scale():
    energy = transform(np.eye(1, 4000, 2000)[0], "db16", (2.0, 8.0, 32.0)) ** 2
    np.testing.assert_allclose(energy @ np.arange(4000) / energy.sum(axis=1), 2000, atol=2)


@pytest.mark.parametrize("wavelet", ["db99", "morl", "bior2.2"])
def test_other_wavelets_are_refused(wavelet):
    with pytest.raises(ValueError, match="orthogonal"):
        transform(np.ones(10), wavelet, (1.0,))
