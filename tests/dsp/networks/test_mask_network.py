"""The mask network: its inputs and gradients against literal versions, and what it learns from."""

from itertools import islice

import numpy as np
import pytest

from robustfeat.dsp.networks.mask_network import OUTPUT_SCALE, Network, network_inputs
from robustfeat.dsp.networks.mask_training import ROOT, gradients
from robustfeat.dsp.networks.noisy_bands import noisy_pairs
from robustfeat.dsp.pieces import pieces

OFFSETS = np.array([-3, 0, 2])


@pytest.mark.parametrize("frames", [1, 599, 600, 601, 650, 1234])
def test_pieces_cover_each_frame_once_and_lie_in_their_stretch(frames):
    index = np.arange(frames)
    assert np.concatenate([index[piece] for piece, _ in pieces(frames)]).tolist() == list(index)
    for piece, around in pieces(frames):
        assert set(index[piece]) <= set(index[around])
        assert len(index[around]) == (frames if frames <= 600 else 400)


def test_inputs_are_as_the_manual_describes_them():
    logs = np.random.default_rng(0).normal(5, 2, (40, 4)).astype(np.float32)

    def at(t):
        return logs[min(max(t, 0), 39)]

    ranked = np.sort([np.mean([at(t + k) for k in range(-2, 3)], axis=0) for t in range(40)], 0)
    floor, second, peaks = (ranked[part].mean(axis=0) for part in np.s_[:10, 10:21, 35:])
    outline = [
        0.4 * (floor - peaks.mean()) + 1,
        0.4 * (peaks - floor) - 1,
        2 * (second - floor) - 1,
    ]
    expected = [
        np.concatenate([*((at(t + k) - floor - 1) / 2 for k in OFFSETS), *outline])
        for t in range(40)
    ]
    ((_, inputs),) = network_inputs(logs, OFFSETS)
    np.testing.assert_allclose(inputs, expected, atol=1e-5)


def test_gradients_are_the_slopes_of_the_loss():
    rng = np.random.default_rng(1)
    layers = [(rng.normal(0, 0.5, s), rng.normal(0, 0.5, s[1])) for s in ((5, 4), (4, 4), (4, 3))]
    inputs, noisy, clean = rng.normal(size=(9, 5)), *rng.normal(size=(2, 9, 3))

    def loss():
        x = inputs
        for weights, biases in layers[:-1]:
            x = np.maximum(x @ weights + biases, 0)
        gain = np.exp(OUTPUT_SCALE * (x @ layers[-1][0] + layers[-1][1]))
        errors = (gain * np.exp(noisy)) ** ROOT - np.exp(clean) ** ROOT
        return (errors**2).sum(axis=1).mean() / (2 * ROOT**2 * OUTPUT_SCALE)

    found = gradients(Network(OFFSETS, layers), inputs, noisy, clean)
    for array, gradient in zip((a for layer in layers for a in layer), found, strict=True):
        for place in np.ndindex(array.shape):
            before = loss()
            array[place] += 1e-7
            assert gradient[place] == pytest.approx((loss() - before) / 1e-7, rel=1e-3, abs=1e-4)


def test_training_pairs_are_seeded_and_follow_the_snr():
    speech = [np.random.default_rng(n).lognormal(8, 2, (90, 23)).astype("f4") for n in range(3)]

    def excess(snrs):
        pairs = list(islice(noisy_pairs(speech, 8000, snrs), 60))
        assert all(np.isfinite(p.noisy).all() and p.noisy.shape == p.clean.shape for p in pairs)
        return [float(np.mean(pair.noisy - pair.clean)) for pair in pairs]

    loud = excess((0, 0))
    assert loud == excess((0, 0))
    assert np.median(loud) > 1 > 0.1 > np.median(excess((50, 50)))
