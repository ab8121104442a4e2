"""VTS against its equations written out, and against an environment that is known."""

import numpy as np
import pytest
from scipy.stats import norm

from robustfeat.dsp.enhancement import vts

RNG = np.random.default_rng(0)
MEANS = np.vstack([RNG.normal(-2, 2, (7, 6)), np.full(6, -10)])  # the last is silence
MODEL = vts.CleanModel(np.array([0.1] * 7 + [0.3]), MEANS, RNG.uniform(0.05, 0.2, (8, 6)))
TRUTH = vts.Environment(RNG.normal(8, 0.5, 6), RNG.normal(4, 0.5, 6), np.full(6, 0.1))


def corrupted(x, channel, noise, phase):
    speech = x + channel
    return np.log(np.exp(speech) + np.exp(noise) + 2 * phase * np.exp((speech + noise) / 2))


def utterance(frames, phase):
    rng = np.random.default_rng(1)
    k = rng.choice(8, frames, p=MODEL.weights)
    x = rng.normal(MODEL.means[k], np.sqrt(MODEL.variances[k]))
    noise = rng.normal(TRUTH.noise, np.sqrt(TRUTH.noise_variance), x.shape)
    return x, corrupted(x, TRUTH.channel, noise, phase)


@pytest.mark.parametrize("phase", [0, 1])
def test_the_estimate_is_that_of_the_literal_expansion(phase):
    _, y = utterance(30, phase)
    h, n, noise_variance = TRUTH
    densities, shifts = [], []
    for weight, mean, variance in zip(*MODEL, strict=True):
        centre = corrupted(mean, h, n, phase)
        by_speech = (corrupted(mean + 1e-6, h, n, phase) - centre) / 1e-6
        by_noise = (corrupted(mean, h, n + 1e-6, phase) - centre) / 1e-6
        deviation = np.sqrt(by_speech**2 * variance + by_noise**2 * noise_variance)
        densities.append(weight * norm.pdf(y, centre, deviation).prod(axis=1))
        shifts.append(centre - mean)
    expected = y - np.transpose(densities / np.sum(densities, axis=0)) @ shifts
    np.testing.assert_allclose(vts.clean_estimate(y, MODEL, TRUTH, phase), expected, atol=1e-4)


@pytest.mark.parametrize("phase", [0, 1])
def test_em_finds_the_noise_and_the_channel(phase):
    x, y = utterance(5000, phase)
    found = vts.first_environment(y)
    for _ in range(10):
        found = vts.refine(y, MODEL, found, phase)
    np.testing.assert_allclose(found.channel, TRUTH.channel, atol=0.1)
    np.testing.assert_allclose(found.noise, TRUTH.noise, atol=0.1)
    np.testing.assert_allclose(found.noise_variance, TRUTH.noise_variance, rtol=0.25)
    error = vts.clean_estimate(y, MODEL, found, phase) - x
    assert np.mean(error**2) < 0.05 * np.mean((y - TRUTH.channel - x) ** 2)


def test_compensation_brings_noisy_speech_close_to_the_clean():
    x, y = utterance(2000, 1)
    clean, found = vts.compensate(y, MODEL, 10, 1)
    np.testing.assert_allclose(found.noise, TRUTH.noise, atol=0.1)
    assert np.mean((clean - x) ** 2) < 0.05 * np.mean((y - TRUTH.channel - x) ** 2)
