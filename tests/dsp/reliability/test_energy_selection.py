import numpy as np
import pytest

from robustfeat.dsp.reliability import energy_selection
from robustfeat.dsp.reliability.energy_selection import (
    energy_measure,
    histogram_threshold,
    select_by_energy,
    share_of_loud_samples,
)


def burst():
    samples = 20 * np.random.default_rng(0).standard_normal(4000, np.float32)
    samples[1500:2700] *= 30
    return samples


@pytest.mark.parametrize(("k", "block"), [(-0.5, 4000), (0.4, 4000), (0.4, 30)])
def test_energy_measure_follows_its_definition(monkeypatch, k, block):
    monkeypatch.setattr(energy_selection, "_BLOCK", block)
    x = burst().astype(float)
    padded = np.pad(x - x.mean(), 40, mode="symmetric")
    e = np.array([10 * np.log10(np.mean(padded[n : n + 81] ** 2)) for n in range(len(x))])
    b = e > e.mean() - k * e.std()
    expected = [b[start : start + 200].mean() for start in range(0, len(x) - 199, 80)]
    np.testing.assert_allclose(energy_measure(burst(), 8000, 10, k), expected, atol=1 / 200)
    np.testing.assert_allclose(share_of_loud_samples(burst(), 8000, 10, k), expected, atol=1 / 200)


def test_gain_and_offset_change_nothing():
    expected = energy_measure(burst(), 8000, 10, 0.4)
    np.testing.assert_allclose(energy_measure(7 * burst() + 900, 8000, 10, 0.4), expected)


@pytest.mark.parametrize(
    ("counts", "threshold"),
    [([9, 4, 2, 3, 1, 9], 2.5 / 6), ([9, 0, 0, 0, 0, 9], 1.5 / 6), ([9, 7, 5, 3, 2, 1], 0.5)],
)
def test_threshold_is_the_first_local_minimum_or_else_a_half(counts, threshold):
    measure = np.repeat(np.linspace(0, 1, 6), counts)
    assert histogram_threshold(measure, 6) == pytest.approx(threshold)


def test_only_runs_longer_than_the_minimum_are_kept():
    measure = np.array(list("1111001110111"), float)
    assert select_by_energy(measure, 10, 3).tolist() == [c == "1" for c in "1111000000000"]
