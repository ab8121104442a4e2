import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.dsp.networks.band_filter import filter_bands
from robustfeat.dsp.networks.student_input import BANDS
from robustfeat.dsp.timing import in_pieces, rows_at


@given(st.integers(1, 700), st.integers(1, 15))
def test_pieces_are_bounded_and_join_to_the_whole(length, overlap):
    whole, sizes = np.arange(2.0 * length).reshape(-1, 2), []

    def run(start, stop):
        sizes.append(stop - start)
        return whole[start:stop].copy()

    np.testing.assert_allclose(in_pieces(run, length, 60, overlap), whole)
    assert max(sizes) <= 60


def test_the_edge_of_a_piece_is_never_used():
    def run(start, stop):
        piece = np.ones(stop - start)
        piece[:5] += start > 0
        piece[-5:] += stop < 1000
        return piece

    np.testing.assert_allclose(in_pieces(run, 1000, 100, 20), 1)


def test_rows_are_interpolated_as_numpy_does():
    rows, places = np.random.default_rng(0).random((9, 1)), np.linspace(-2, 11, 40)
    expected = np.interp(places, np.arange(9), rows[:, 0])
    np.testing.assert_allclose(rows_at(rows, places)[:, 0], expected, atol=1e-6)


@given(st.sampled_from([8000, 11025, 16000, 44100]), st.integers(1, 3000))
def test_gains_of_one_give_the_samples_back(rate, length):
    samples = np.random.default_rng(length).standard_normal(length, np.float32)
    np.testing.assert_allclose(filter_bands(samples, rate, np.ones((3, BANDS))), samples, atol=1e-5)


def test_a_gain_acts_at_its_own_time_and_frequency():
    rate, gains = 22050, np.ones((100, BANDS), np.float32)
    gains[50:, BANDS // 2 :] = 0
    time = np.arange(rate) / rate
    low, high = (np.sin(2 * np.pi * hz * time).astype(np.float32) for hz in (500, 4000))
    error = filter_bands(low + high, rate, gains) - low - high * (time < 0.5075)
    assert np.abs(error[(np.abs(time - 0.5075) > 0.02) & (time < 0.95)]).max() < 0.01
