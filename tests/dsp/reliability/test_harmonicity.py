import numpy as np
import pytest

from robustfeat.dsp.reliability.harmonicity import (
    frame_harmonicity,
    harmonic_score,
    periodicity,
    unit_range,
)
from robustfeat.dsp.spectra.framing import num_frames

OPTIONS = {"window_ms": 40, "cutoff_hz": 1250, "width": 1.5, "decay": 0.82}


def tone_then_noise(pitch, rate, snr_db):
    """A second of harmonic tone in white noise, then one of noise that is just as loud."""
    rng, time = np.random.default_rng(0), np.arange(rate) / rate
    tone = sum(
        np.sin(2 * np.pi * (n * pitch * time + rng.random())) / n for n in range(1, 3400 // pitch)
    )
    noisy = tone / tone.std() + 10 ** (-snr_db / 20) * rng.standard_normal(rate)
    return 1000 * np.r_[noisy, noisy.std() * rng.standard_normal(rate)].astype(np.float32)


def literal_score(samples):
    padded, bins, lags = np.pad(samples.astype(float), 60, mode="reflect"), 80, 40
    spectra = []
    for t in range(num_frames(len(samples), 8000)):
        frame = padded[80 * t : 80 * t + 320]
        spectra.append(abs(np.fft.fft((frame - frame.mean()) * np.hamming(320), 512)[:bins]) ** 2)
    combs = []
    for pitch in range(5, 27):
        comb = np.zeros(lags)
        for multiple in range(0, lags + 2, pitch):
            for k in range(-2, 3):
                if 0 <= multiple + k < lags:
                    comb[multiple + k] = np.exp(-(k**2) / 1.5**2)
        comb[0] = np.exp(-1 / 1.5**2)
        combs.append((comb - comb.mean()) / np.linalg.norm(comb - comb.mean()))
    scores = []
    for now, before in zip(spectra, [spectra[0], *spectra], strict=False):
        logs = np.log([sum(now[k + m] * before[k] for k in range(bins - m)) for m in range(lags)])
        outputs = sorted((max(comb @ logs, 0) for comb in combs), reverse=True)
        scores.append(sum(0.82**rank * y for rank, y in enumerate(outputs)))
    return scores


def test_score_follows_its_definition():
    samples = tone_then_noise(130, 8000, 10)[7000:9000]
    score = harmonic_score(samples, 8000, **OPTIONS)
    np.testing.assert_allclose(score, literal_score(samples), atol=1e-3)


def test_the_plain_function_gives_a_frames_score():
    samples = tone_then_noise(130, 8000, 10)[7000:9000]
    frames = (samples[80 * t - 60 : 80 * t + 260].astype(float) for t in (5, 4))
    spectra = [abs(np.fft.fft((x - x.mean()) * np.hamming(320), 512)[:80]) ** 2 for x in frames]
    assert frame_harmonicity(*spectra, 1.5, 0.82) == pytest.approx(literal_score(samples)[5])


@pytest.mark.parametrize("rate", [8000, 16000])
@pytest.mark.parametrize("pitch", [90, 125, 210, 320])
def test_a_harmonic_tone_at_5_db_stands_clear_of_white_noise(pitch, rate):
    h = unit_range(harmonic_score(tone_then_noise(pitch, rate, 5), rate, **OPTIONS))
    assert (h.min(), h.max()) == (0, 1)
    assert h[:95].min() > h[103:].max()


def test_neither_gain_nor_the_place_in_a_long_recording_matters():
    samples = tone_then_noise(130, 8000, 10)
    expected = harmonic_score(samples, 8000, **OPTIONS)
    long = harmonic_score(np.tile(samples, 11) * 30, 8000, **OPTIONS)
    np.testing.assert_allclose(long[2002:2190], expected[2:190], atol=1e-3)


@pytest.mark.parametrize("level", [0, 32767])
def test_a_constant_has_no_harmonicity(level):
    samples = np.full(1000, level, np.float32)
    assert unit_range(harmonic_score(samples, 8000, **OPTIONS)).max() < 1e-6
    assert periodicity(samples, 8000).max() == 0


def test_periodicity_is_the_peak_of_the_normalised_autocorrelation():
    samples = tone_then_noise(130, 8000, 30)
    peak = periodicity(samples, 8000)
    for t in (10, 150):
        x = samples[80 * t - 60 : 80 * t + 260].astype(float)
        x -= x.mean()
        pairs = [(x[:-lag], x[lag:]) for lag in range(20, 108)]
        assert peak[t] == pytest.approx(max(a @ b / np.sqrt((a @ a) * (b @ b)) for a, b in pairs))
    assert peak[2:95].min() > 0.9 and peak[103:].max() < 0.35
