import numpy as np
import pytest
import pywt

from robustfeat.dsp.spectra import framing
from robustfeat.dsp.wavelets.wavelet_packets import node_energies, packet_energies, packet_levels

WINDOWS = np.array([160, 160, 160, 160, 200, 256])


def noise(length):
    return np.random.default_rng(0).normal(0, 100, length).astype(np.float32)


@pytest.mark.parametrize("wavelet", ["haar", "sym20", "sym8", "bior2.2"])
@pytest.mark.parametrize("length", [200, 1001])
def test_coefficients_match_pywavelets(wavelet, length):
    x = noise(length)
    tree = pywt.WaveletPacket(x.astype(float), wavelet, "zero", maxlevel=5)
    for level, nodes in enumerate(packet_levels(x, wavelet, 5)):
        expected = [node.data for node in tree.get_level(level, "natural")]
        np.testing.assert_allclose(nodes, expected, atol=2e-3)


@pytest.mark.parametrize("shrink", [0, 60])
def test_energies_match_a_literal_sum(shrink):
    """A Haar coefficient covers its own samples exactly, so repeating it undoes the decimation."""
    x = noise(1024)
    thresholds = np.random.default_rng(1).uniform(0, shrink, (11, 63)).astype(np.float32)
    energies = packet_energies(x, 8000, "haar", WINDOWS, thresholds)
    tree = pywt.WaveletPacket(x.astype(float), "haar", "zero", maxlevel=5)
    nodes = [node for level in range(6) for node in tree.get_level(level, "natural")]
    for column, node in enumerate(nodes):
        held, half = np.repeat(node.data, 2**node.level), WINDOWS[node.level] // 2
        for t in range(11):
            window = held[max(80 * t + 100 - half, 0) : 80 * t + 100 + half]
            expected = np.mean(np.maximum(np.abs(window) - thresholds[t, column], 0) ** 2)
            assert energies[t, column] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("wavelet", ["sym20", "db10"])
def test_the_compiled_energies_match_the_plain_ones(wavelet):
    expected = node_energies(noise(2001), 8000, wavelet, WINDOWS)
    np.testing.assert_allclose(packet_energies(noise(2001), 8000, wavelet, WINDOWS), expected, 1e-3)


@pytest.mark.parametrize("wavelet", ["sym20", "db10", "coif3"])
@pytest.mark.parametrize("frame", [40, 41])
def test_a_click_lands_in_the_same_frame_in_every_node(wavelet, frame):
    x = np.zeros(8000, np.float32)
    x[80 * frame + 100] = 1000
    energies = packet_energies(x, 8000, wavelet, np.maximum(WINDOWS, 200))
    centres = np.arange(len(energies)) @ energies / energies.sum(axis=0)
    np.testing.assert_array_equal(np.round(centres), np.full(63, frame))


def test_no_node_lags_on_average_even_with_a_long_lopsided_filter():
    """Decimation moves one click by up to half a frame with db20; all its phases cancel that."""
    moment = total = 0
    for position in range(3200, 3360):
        click = np.eye(1, 6400, position, np.float32)[0]
        energies = packet_energies(click, 8000, "db20", WINDOWS)
        centres = 80 * np.arange(len(energies)) + 99.5
        moment += (centres - position) @ energies
        total += energies.sum(axis=0)
    np.testing.assert_allclose(moment / total, 0, atol=0.5)  # samples


def test_node_32_is_the_lowest_band():
    tone = np.sin(2 * np.pi * 50 / 8000 * np.arange(4000)).astype(np.float32)
    leaves = packet_energies(tone, 8000, "db10", WINDOWS)[20, 31:]
    assert leaves[0] > 0.99 * leaves.sum()


@pytest.mark.parametrize("rate", [8000, 11025])
def test_blocks_change_nothing(monkeypatch, rate):
    whole = packet_energies(noise(8000), rate, "db10", WINDOWS)
    monkeypatch.setattr(framing, "_BLOCK_FRAMES", 7)
    np.testing.assert_allclose(packet_energies(noise(8000), rate, "db10", WINDOWS), whole, 1e-4)
