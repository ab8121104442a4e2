"""The literal versions go block by block, in float64, with the numbers for 8 kHz."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import correlate, freqz, lfilter

import robustfeat
from robustfeat.dsp.enhancement.wiener2 import denoise, filter_design
from robustfeat.dsp.enhancement.wiener2_equaliser import equalise_blindly
from robustfeat.dsp.enhancement.wiener2_gains import (
    decision_directed_gains,
    detect_speech,
    wiener_gains,
)
from robustfeat.dsp.enhancement.wiener2_waveform import period_weights, weigh_periods
from robustfeat.dsp.spectra.cepstrum import dct_basis
from robustfeat.dsp.spectra.framing import frames_of
from robustfeat.dsp.spectra.mel import mel_filters
from speechlike import speechlike

EPS = np.exp(-10)


def noisy(rate=8000, seconds=2.0):
    speech, part = speechlike(0, rate, seconds)
    noise = 200 * np.random.default_rng(1).standard_normal(len(speech))
    return (speech + noise).astype(np.float32), speech.astype(np.float32), part


def literal_taps(gains):
    top = 2595 * np.log10(1 + 4000 / 700)
    peaks = [round(700 * (10 ** (k * top / 24 / 2595) - 1) / 62.5) for k in range(25)]
    weights = np.zeros((25, 65))
    for k, (left, right) in enumerate(pairwise(peaks)):
        for i in range(left, right + 1):
            weights[k + 1, i] = (i - left) / (right - left)
            weights[k, i] = 1 - weights[k + 1, i]
    mel = weights @ gains / weights.sum(axis=1)
    hz = weights @ (62.5 * np.arange(65)) / weights.sum(axis=1)
    hz[0], hz[24] = 0, 4000
    df = [(hz[min(k + 1, 24)] - hz[max(k - 1, 0)]) / 8000 for k in range(25)]
    h = [np.sum(mel * df * np.cos(2 * np.pi * n * hz / 8000)) for n in range(-8, 9)]
    return h * (0.5 - 0.5 * np.cos(2 * np.pi * (np.arange(17) + 0.5) / 17))


def literal_speech(x):
    mean, run, hangover, speech = 0, 0, 0, False
    for t, block in enumerate(x.reshape(-1, 80), 1):
        level = 0.5 + 16 / np.log(2) * np.log((64 + block @ block) / 64)
        if level - mean < 20 or t < 10:
            memory = 1 - 1 / t if t < 10 else 0.97 if level < mean else 0.99
            mean = max(memory * mean + (1 - memory) * level, 80)
        if t > 4 and level - mean > 15:
            speech, run = True, run + 1
        elif t > 4:
            if run > 4:
                hangover = 15
            run, speech = 0, hangover != 0
            hangover -= speech
        yield speech


def literal_stage(x, first_totals=None):
    padded, speech = np.pad(x, (20, 100)), list(literal_speech(x))
    noise, clean, before = np.full(65, EPS), 0, 0
    low, alpha, output, totals = 0, 0.8, [], []
    for t in range(1, len(x) // 80 + 1):
        window = padded[80 * (t - 1) :][:200]
        fine = np.abs(np.fft.rfft(window * np.hanning(200), 256)) ** 2
        power = np.append(fine[:128].reshape(64, 2).mean(axis=1), fine[128])
        psd, before = (power + before) / 2, power
        if first_totals is None:
            if not speech[t - 1]:
                memory = 1 - 1 / t if t < 100 else 0.99
                noise = memory * noise + (1 - memory) * np.sqrt(psd)
        elif t < 11:
            noise = np.sqrt((1 - 1 / t) * noise**2 + psd / t)
        else:
            noise *= np.sqrt(
                0.9 + 0.1 * psd / (psd + noise**2) * (1 + 1 / (1 + psd / noise**2 / 10))
            )
        eta = (0.98 * clean + 0.02 * np.maximum(np.sqrt(psd) - noise, 0)) / noise
        eta = np.maximum(eta / (1 + eta) * np.sqrt(psd) / noise, 0.079432823)
        gains = eta / (1 + eta)
        clean = gains * np.sqrt(power)
        totals.append(clean.sum())
        if first_totals is not None:
            recent = np.pad(first_totals, (0, 2), "edge")[t - 1 : t + 2]
            snr = 20 / 3 * np.log10(max(recent.prod() / noise.sum() ** 3, 1e-5))
            if snr - low < 10 or t < 10:
                memory = 1 - 1 / t if t < 10 else 0.95 if snr < low else 0.99
                low = memory * low + (1 - memory) * snr
            if recent[2] > 100:
                alpha = np.clip(alpha + (0.15 if snr < low + 3.5 else -0.3), 0.1, 0.8)
            gains = 1 - alpha + alpha * gains
        output.extend(np.convolve(window[12:108], literal_taps(gains), "valid"))
    return np.array(output), totals


def literal_weights(x):
    ends = np.pad(x, 1, "edge")
    teager = np.abs(x**2 - ends[:-2] * ends[2:])
    contour = np.convolve(np.pad(teager, 4, "edge"), np.ones(9), "valid")
    peaks = [contour.argmax()]
    while peaks[-1] + 25 < 200:
        peaks.append(max(range(peaks[-1] + 25, min(peaks[-1] + 80, 200)), key=contour.item))
    while peaks[0] - 25 > 0:
        peaks.insert(0, max(range(max(peaks[0] - 79, 0), peaks[0] - 24), key=contour.item))
    periods = np.diff(peaks)
    w = np.zeros(200)
    for peak, period in zip(peaks, [*periods, periods[-1]], strict=True):
        w[max(peak - 4, 0) : peak - 4 + int(np.ceil(4 * period / 5))] = 1
    w = (w + np.append(w[1:], w[-1])) / 2
    return 1.2 * w + 0.8 * (1 - w)


def test_the_filter_follows_the_definition():
    x = noisy()[0]
    expected, _ = literal_stage(*literal_stage(x.astype(np.float64)))
    expected = lfilter([1, -1], [1, -(1 - 1 / 1024)], expected)
    np.testing.assert_allclose(denoise(x, 8000)[0], expected, atol=0.02)


def test_the_system_follows_the_definition():
    """From the filter's output on, with equalisation and the energy mix after the DCT."""
    x = noisy()[0].astype(np.int16)
    bands, basis = mel_filters(129, 8000, 23, 64, 0), dct_basis(23, 0, 13, 0)
    reference = np.log(mel_filters(4097, 8000, 23, 64, 0).sum(axis=0)) @ basis
    bias, expected = np.zeros(13), []
    for frame in frames_of(denoise(x.astype(np.float32), 8000)[0].astype(np.float64), 8000):
        frame = frame * literal_weights(frame)
        log_energy = np.log(frame @ frame)
        emphasised = frame - 0.9 * np.append(frame[0], frame[:-1])
        c = np.log(np.abs(np.fft.rfft(emphasised * np.hamming(200), 256)) ** 2 @ bands) @ basis
        c[1:] -= bias[1:]
        bias += 0.0087890625 * np.clip(log_energy - 211 / 64, 0, 1) * (c - reference)
        c[0] = 0.6 * c[0] + 0.4 * np.sqrt(23) * log_energy
        expected.append(c)
    feats = robustfeat.load("wiener2")(x, 8000, until="features")
    np.testing.assert_allclose(feats, expected, atol=2e-3)


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 44100])
def test_noise_falls_and_speech_stays_in_place(rate):
    x, speech, part = noisy(rate)
    y, _ = denoise(x, rate)
    pause, vowel = part == 4, part == 1
    assert y[pause].std() < x[pause].std() / 5
    assert y[vowel].std() > 0.7 * speech[vowel].std()
    assert correlate(y, speech).argmax() == len(x) - 1


@pytest.mark.parametrize(("bins", "rate"), [(33, 4000), (65, 8000), (129, 16000), (1025, 96000)])
def test_gains_of_one_pass_every_frequency(bins, rate):
    _, response = freqz(filter_design(bins, rate).sum(axis=0))
    np.testing.assert_allclose(np.abs(response), 1, atol=0.03)


def test_leading_digital_silence_changes_nothing():
    x = noisy()[0]
    y, _ = denoise(np.pad(x, (800, 0)), 8000)
    np.testing.assert_array_equal(y, np.pad(denoise(x, 8000)[0], (800, 0)))


def test_a_recording_longer_than_a_batch_of_spectra_has_no_seam():
    x = np.tile(noisy()[0], 12)
    y = denoise(x, 8000)[0].reshape(12, -1)
    np.testing.assert_allclose(y[10], y[9], atol=2)


@pytest.mark.parametrize(("burst", "marked"), [(4, 4), (5, 20)])
def test_only_a_long_burst_has_a_hangover(burst, marked):
    energy = np.repeat(np.float32([1e4, 1e6, 1e4]), [20, burst, 30])
    assert np.flatnonzero(detect_speech(energy)).tolist() == list(range(20, 20 + marked))


@pytest.mark.parametrize("rate", [8000, 16000])
def test_weighting_raises_the_snr_of_decaying_pulses(rate):
    since_pulse = np.arange(rate // 2) % (rate // 125) / rate
    speech = frames_of(1000 * np.exp(-500 * since_pulse) * np.sin(5000 * since_pulse), rate)
    noise = 30 * np.random.default_rng(0).standard_normal(speech.shape)
    weighted = (speech + noise).astype(np.float32)
    weigh_periods(weighted, rate, 0.2)
    weights = weighted / (speech + noise)
    gain = np.std(weights * speech) / np.std(speech) / (np.std(weights * noise) / np.std(noise))
    assert gain > 1.03


def test_equalisation_removes_a_channel_and_waits_through_silence():
    logs = np.random.default_rng(0).standard_normal((900, 23), np.float32)
    tilt, flat = np.linspace(-2, 2, 23, dtype=np.float32), np.zeros(23, np.float32)
    energy = np.repeat(np.float32([3, 15]), [100, 800])
    plain, tilted = (equalise_blindly(x, energy, flat, 0.0088) for x in (logs, logs + tilt))
    np.testing.assert_array_equal(plain[:100], logs[:100])
    np.testing.assert_allclose(tilted[-1], plain[-1], atol=0.01)


def test_the_compiled_gains_are_the_plain_ones():
    rng = np.random.default_rng(0)
    power, smoothed = np.float32(rng.exponential(np.logspace(0, 4, 40)[:, None], (2, 40, 9)))
    noise = np.float32(rng.uniform(2, 5, (40, 9)))
    expected = decision_directed_gains(power, smoothed, noise)
    np.testing.assert_allclose(wiener_gains(power, smoothed, noise)[0], expected, rtol=1e-4)


def test_the_compiled_weights_are_the_plain_ones():
    frames = np.array(frames_of(noisy()[0], 8000))
    expected = [frame * period_weights(frame.astype(np.float64), 0.3) for frame in frames]
    weigh_periods(frames, 8000, 0.3)
    np.testing.assert_allclose(frames, expected, rtol=1e-5)
