import numpy as np
import pytest
from scipy.spatial.distance import jensenshannon
from scipy.stats import entropy

from robustfeat.dsp.entropy.histograms import frame_histograms, histograms
from robustfeat.dsp.entropy.information import information, measure_of

BINS, SMOOTHING = 11, 0.5


def signals(rate, frames=9):
    samples = rate // 40 + (frames - 1) * (rate // 100) + 17
    noise = np.random.default_rng(0).standard_normal((3, samples))
    return (noise * np.geomspace(1, 50, samples) + [[0], [-500], [500]]).astype(np.float32)


@pytest.mark.parametrize("rate", [8000, 16000, 11025])
@pytest.mark.parametrize("span", ["frame", "pair", "utterance"])
def test_counts_are_numpys(span, rate):
    rows = signals(rate)
    own, following = histograms(rows, rate, BINS, span)
    assert own.shape == (3, 9, BINS)
    assert following.shape == (3, 0 if span == "frame" else 8, BINS)
    for index, row in enumerate(rows):
        frames = [row[t * (rate // 100) :][: rate // 40] for t in range(9)]
        for t, frame in enumerate(frames):
            values = {"frame": frame, "pair": np.hstack(frames[t : t + 2]), "utterance": row}[span]
            edges = np.linspace(float(values.min()), float(values.max()), BINS + 1)
            np.testing.assert_array_equal(own[index, t], np.histogram(frame, edges)[0])
            if t < following.shape[1]:
                expected = np.histogram(frames[t + 1], edges)[0]
                np.testing.assert_array_equal(following[index, t], expected)


def smoothed(counts):
    return (counts + SMOOTHING) / (counts + SMOOTHING).sum()


def tsallis(own, _, q=0.2):
    return sum((p - p**q) / (q - 1) for p in own / own.sum())


def q_divergence(own, following, q=0.2):
    pairs = zip(smoothed(own), smoothed(following), strict=True)
    return sum(p * (1 - (p / r) ** (q - 1)) / (1 - q) for p, r in pairs)


LITERAL = {
    "shannon": lambda p, _: entropy(p),
    "tsallis": tsallis,
    "kullback-leibler": lambda p, r: entropy(smoothed(p), smoothed(r)),
    "q-divergence": q_divergence,
    "jensen-shannon": lambda p, r: jensenshannon(p, r) ** 2,
}


@pytest.mark.parametrize("measure", LITERAL)
def test_measures_are_scipys_or_the_literal_sum(measure):
    counts = histograms(signals(8000), 8000, BINS, "utterance")
    assert (counts.own == 0).any()
    result = information(counts, measure, 0.2, SMOOTHING)
    for row, own in enumerate(counts.own.astype(float)):
        expected = [LITERAL[measure](own[t], own[t + 1]) for t in range(8)]
        last = LITERAL[measure](own[8], None) if measure in ("shannon", "tsallis") else expected[-1]
        np.testing.assert_allclose(result[:, row], [*expected, last], rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("q", [1 - 1e-6, 1, 1 + 1e-6])
@pytest.mark.parametrize("pair", [("tsallis", "shannon"), ("q-divergence", "kullback-leibler")])
def test_q_near_one_meets_the_ordinary_measure(pair, q):
    counts = histograms(signals(8000), 8000, BINS, "pair")
    general, ordinary = (information(counts, measure, q, SMOOTHING) for measure in pair)
    np.testing.assert_allclose(general, ordinary, atol=1e-5)


@pytest.mark.parametrize("measure", LITERAL)
@pytest.mark.parametrize("span", ["pair", "utterance"])
@pytest.mark.parametrize("samples", [200, 1000])
def test_a_constant_carries_no_information(measure, span, samples):
    counts = histograms(np.full((1, samples), 3, np.float32), 8000, BINS, span)
    np.testing.assert_allclose(information(counts, measure, 0.2, SMOOTHING), 0, atol=1e-7)


@pytest.mark.parametrize("measure", LITERAL)
def test_the_compiled_measures_are_the_plain_ones(measure):
    signal = signals(8000)[0]
    counts = frame_histograms(signal, 8000, BINS)
    divides = measure in ("kullback-leibler", "q-divergence")
    p = [smoothed(frame) if divides else frame / frame.sum() for frame in counts]
    expected = [measure_of(p[t], p[t + 1], measure, 0.2) for t in range(8)]
    result = information(histograms(signal[None], 8000, BINS, "utterance"), measure, 0.2, SMOOTHING)
    np.testing.assert_allclose(result[:8, 0], expected, rtol=1e-4, atol=1e-6)
