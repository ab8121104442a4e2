import numpy as np
import pytest
from scipy.fft import dct
from scipy.signal import freqz, gammatone

import robustfeat
from robustfeat.dsp.enhancement import pncc
from robustfeat.dsp.spectra.gammatone import centre_frequencies, gammatone_filters
from robustfeat.dsp.spectra.spectrum import power_spectrum
from speechlike import speechlike


def asymmetric(values):
    level, levels = 0.9 * values[0], []
    for value in values:
        memory = 0.999 if value >= level else 0.5
        level = memory * level + (1 - memory) * value
        levels.append(level)
    return np.array(levels)


def literal_band(p):
    """R / Q for one band."""
    q = np.array([p[max(m - 2, 0) : m + 3].mean() for m in range(len(p))])
    q_le = asymmetric(q)
    q_0 = np.maximum(q - q_le, 0)
    q_f = asymmetric(q_0)
    peak, r = 0, []
    for m in range(len(p)):
        q_tm = q_0[m] if q_0[m] >= 0.85 * peak else 0.2 * peak
        peak = max(0.85 * peak, q_0[m])
        r.append(max(q_tm, q_f[m]) if q[m] >= 2 * q_le[m] else q_f[m])
    return r / q


def literal_pncc(p):
    ratio = np.array([literal_band(band) for band in p.T])
    t = p * np.array([ratio[max(k - 4, 0) : k + 5].mean(axis=0) for k in range(40)]).T
    mu, u = t.mean(), []
    for frame in t:
        mu = 0.999 * mu + 0.001 * frame.mean()
        u.append(frame / mu)
    return dct((u / np.mean(u)) ** (1 / 15), norm="ortho")[:, :13]


@pytest.mark.parametrize("rate", [8000, 16000])
def test_the_system_follows_the_definition(rate):
    samples = speechlike(0, rate)[0]
    power = power_spectrum(samples.astype(np.float32), rate).astype(np.float64)
    expected = literal_pncc(power @ gammatone_filters(power.shape[1], rate, 40, 200, 0))
    feats = robustfeat.load("pncc")(samples, rate, until="features")
    np.testing.assert_allclose(feats, expected, atol=2e-4)


@pytest.mark.parametrize("band", [0, 15, 30])
def test_filters_have_the_response_of_scipys_gammatones(band):
    taps, _ = gammatone(centre_frequencies(40, 200, 8000)[band], "fir", numtaps=2000, fs=16000)
    expected = np.abs(freqz(taps, worN=np.linspace(0, 8000, 513), fs=16000)[1]) ** 2
    ours = gammatone_filters(513, 16000, 40, 200, 0)[:, band]
    np.testing.assert_allclose(ours, expected / expected.sum(), atol=2e-3 * ours.max())


def test_centres_are_even_on_the_erb_rate_scale():
    centres = centre_frequencies(40, 200, 8000)
    steps = np.diff(21.4 * np.log10(1 + 0.00437 * np.append(centres, 8000)))
    assert centres[0] == pytest.approx(200)
    np.testing.assert_allclose(steps, steps.mean(), rtol=1e-3)


def test_bands_beyond_half_the_rate_are_refused():
    with pytest.raises(ValueError, match="do not fit audio at 8000 Hz"):
        gammatone_filters(129, 8000, 40, 200, 8000)


def test_the_envelope_ignores_a_burst_and_follows_a_fall():
    power = np.repeat(np.float32([1, 30, 1, 0.01]), 20)[:, None]
    envelope = pncc.lower_envelope(power, 0.999, 0.5)[:, 0]
    assert envelope.max() < 1.6
    assert envelope[-1] == pytest.approx(0.01, rel=1e-3)


def test_an_onset_masks_its_echo_but_not_the_next_onset():
    power = np.float32([0, 100, 50, 25, 90])[:, None]
    np.testing.assert_allclose(pncc.mask_in_time(power, 0.85, 0.2)[:, 0], [0, 100, 20, 17, 90])


def test_the_recording_level_does_not_matter():
    frontend, samples = robustfeat.load("pncc"), speechlike(1)[0] / 32768
    np.testing.assert_allclose(frontend(samples / 16, 8000), frontend(samples, 8000), atol=1e-4)
