"""The baseline front ends, against literal loops and against kaldi-native-fbank."""

import kaldi_native_fbank as knf
import numpy as np
import pytest
from scipy.fft import dct

import robustfeat
from robustfeat.dsp.normalisation.cmvn import apply_cmvn, cmvn_stats, neutral_stats
from robustfeat.dsp.spectra.deltas import add_deltas
from robustfeat.dsp.spectra.framing import num_frames


def signal(rate, seconds=0.6):
    rng = np.random.default_rng(1)
    t = np.arange(int(rate * seconds)) / rate
    voice = sum(np.sin(2 * np.pi * 130 * k * t) / k for k in range(1, 20)) * np.sin(5 * t) ** 2
    return (3000 * voice + 40 * rng.standard_normal(len(t)) + 200).astype(np.int16)


def literal_cepstra(samples):
    """Log energy, then C0-C12, at 8 kHz."""

    def mel(hz):
        return 2595 * np.log10(1 + hz / 700)

    edges = np.linspace(mel(64), mel(4000), 25)
    rows = []
    for start in range(0, len(samples) - 199, 80):
        frame = samples[start : start + 200].astype(float)
        frame -= frame.mean()
        emphasised = [frame[n] - 0.97 * frame[max(n - 1, 0)] for n in range(200)]
        window = [0.54 - 0.46 * np.cos(2 * np.pi * n / 199) for n in range(200)]
        power = np.abs(np.fft.fft(np.multiply(emphasised, window), 256)[:129]) ** 2
        bins = mel(np.arange(129) * 8000 / 256)
        bands = [power @ np.interp(bins, edges[b : b + 3], [0, 1, 0]) for b in range(23)]
        rows.append([np.log(frame @ frame), *dct(np.log(bands), norm="ortho")[:13]])
    return np.array(rows)


def literal_deltas(statics, windows):
    def value(order, t):
        if order == 0:
            return statics[min(max(t, 0), len(statics) - 1)]
        lags = range(-windows[order - 1], windows[order - 1] + 1)
        return sum(k * value(order - 1, t + k) for k in lags) / sum(k * k for k in lags)

    orders = range(len(windows) + 1)
    return np.array([np.concatenate([value(o, t) for o in orders]) for t in range(len(statics))])


@pytest.mark.parametrize("name", ["mfcc", "cmn", "cmvn"])
def test_baselines_follow_their_definitions(name):
    samples = signal(8000)
    statics = np.delete(literal_cepstra(samples), 1 if name == "mfcc" else 0, axis=1)
    if name != "mfcc":
        statics -= statics.mean(axis=0)
    if name == "cmvn":
        statics /= statics.std(axis=0)
    feats = robustfeat.load(name)(samples, 8000)
    assert feats.dtype == np.float32
    np.testing.assert_allclose(feats, literal_deltas(statics, [3, 2]), atol=1e-3)


@pytest.mark.parametrize("rate", [8000, 16000, 22050])
def test_kaldi_mfcc_agrees_with_kaldi_native_fbank(rate):
    options = knf.MfccOptions()
    options.frame_opts.samp_freq, options.frame_opts.dither, options.use_energy = rate, 0, False
    options.mel_opts.num_bins = 23
    peer = knf.OnlineMfcc(options)
    peer.accept_waveform(rate, signal(rate).astype(float).tolist())
    peer.input_finished()
    expected = np.array([peer.get_frame(t) for t in range(peer.num_frames_ready)])
    ours = robustfeat.load("kaldi-mfcc")(signal(rate), rate, until="features")
    assert ours.shape == expected.shape
    assert (np.abs(ours - expected) / np.ptp(expected, axis=0)).max() < 1e-3


@pytest.mark.parametrize("frames", [1, 2, 7, 30])
@pytest.mark.parametrize("windows", [(), (2,), (3, 2), (1, 1, 1)])
def test_deltas(frames, windows):
    statics = np.random.default_rng(frames).standard_normal((frames, 3))
    np.testing.assert_allclose(
        add_deltas(statics, windows), literal_deltas(statics, windows), atol=1e-12
    )


def test_statistics_come_from_the_weighted_frames_and_apply_to_all():
    feats = np.random.default_rng(0).normal(5, 3, (50, 4)).astype(np.float32)
    keep = np.arange(50) % 3 == 0
    expected = (feats - feats[keep].mean(axis=0)) / feats[keep].std(axis=0)
    normalised = apply_cmvn(feats, cmvn_stats(feats, keep), variance=True)
    np.testing.assert_allclose(normalised, expected, atol=1e-5)
    np.testing.assert_array_equal(apply_cmvn(feats, 7 * neutral_stats(4), variance=True), feats)


def test_frame_counts_snip_the_edges():
    assert [num_frames(n, 8000) for n in (0, 199, 200, 279, 280, 8000)] == [0, 0, 1, 1, 2, 98]


def test_a_long_recording_gives_the_frames_of_its_parts():
    samples = np.tile(signal(8000), 40)  # more than one block of frames
    frontend = robustfeat.load("mfcc")
    whole = frontend(samples, 8000, until="features")
    part = frontend(samples[80 * 2000 :], 8000, until="features")
    np.testing.assert_allclose(whole[2000:], part, atol=1e-4)
