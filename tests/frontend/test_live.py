"""Streams give what the whole recording gives, however it is cut."""

import subprocess
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import kaldiio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robustfeat
from robustfeat.dsp.spectra.framing import Framing
from robustfeat.dsp.spectra.live_framing import InFrames, Mirrored
from robustfeat.dsp.streams import InSeries, joined
from robustfeat.frontend.definitions.registry import step_types
from speechlike import speechlike, write_data_dir

RATE = 16000
KALDI = ("compute-mfcc-feats", "compute-fbank-feats", "compute-plp-feats")
LIVE = (*KALDI, "cmvn-online", "rcmvn-online")
# Longer than the running statistics' window, with digital silence in it.
LONG = np.concatenate([speechlike(n, RATE)[0] * (n != 2) for n in range(6)])
CUTS = st.lists(st.integers(0, len(LONG)), max_size=12).map(sorted)


def streamed(frontend, pieces, rate=RATE):
    live = frontend.stream(rate)
    return np.vstack([*map(live.accept, pieces), live.finish()])


def assert_same(rows, expected):
    assert (rows.shape, rows.dtype) == (expected.shape, np.float32)
    np.testing.assert_allclose(rows, expected, atol=2e-3)


@pytest.fixture(scope="module", params=LIVE)
def frontend(request):
    return robustfeat.load(request.param)


@settings(max_examples=6)
@given(CUTS)
def test_any_cutting_gives_the_whole_recordings_rows(frontend, cuts):
    assert_same(streamed(frontend, np.split(LONG, cuts)), frontend(LONG, RATE))


@pytest.mark.parametrize("length", [0, 399, 400, 700])
def test_very_short_audio(frontend, length):
    assert_same(streamed(frontend, [LONG[:length]]), frontend(LONG[:length], RATE))


def test_a_sample_at_a_time_each_row_comes_within_the_lookahead(frontend):
    live, samples, rows = frontend.stream(RATE), LONG[2000:8000], []
    assert live.lookahead <= 0.25
    for heard in range(1, len(samples) + 1):
        rows.extend(live.accept(samples[heard - 1 : heard]))
        assert len(rows) >= 1 + (heard - round(live.lookahead * RATE) - 400) // 160
    assert_same(np.vstack([*rows, *live.finish()]), frontend(samples, RATE))


@given(
    st.sampled_from([(25, 10), (20, 7.5), (5, 12), (9, 9), (40, 1)]),
    st.lists(st.integers(1, 300), max_size=8),
)
def test_frames_that_are_not_snipped(timing, lengths):
    framing, rate = Framing(*timing, snip_edges=False), 4000
    length, shift, samples = framing.length(rate), framing.shift(rate), np.arange(sum(lengths))

    def frames(x):
        return np.lib.stride_tricks.sliding_window_view(x, length)[::shift]

    stream = InSeries([Mirrored(framing, rate), InFrames(frames, length, shift)])
    rows = joined(*map(stream.accept, np.split(samples, np.cumsum(lengths, dtype=int))))
    rows = joined(rows, stream.finish())
    assert len(rows) == framing.count(len(samples), rate)
    if len(rows):
        np.testing.assert_array_equal(rows, frames(framing.mirrored(samples, rate)))


def test_kaldis_options_apply_to_a_stream(tmp_path):
    config = tmp_path / "mfcc.conf"
    config.write_text("--snip-edges=false\n--raw-energy=false\n--htk-compat\n--frame-shift=7.5\n")
    frontend = robustfeat.load("compute-mfcc-feats", config=config)
    assert_same(streamed(frontend, np.array_split(LONG, 333)), frontend(LONG, RATE))


def test_every_step_that_says_so_works_frame_by_frame(tmp_path):
    steps = [
        *("power-spectrum", "magnitude", "gammatone", "log", "standardise", "pca"),
        *("c0-last", "{drop: {columns: [1]}}"),
    ]
    chains = {
        "a": ", ".join(steps),
        "b": "power-spectrum, bark, plp, log-energy",
        "c": "power-spectrum, mel, linear, dct",
    }
    write_data_dir(tmp_path / "data", 2, RATE)
    for name, chain in chains.items():
        (file := tmp_path / f"{name}.yaml").write_text(
            f"{name}: {{features: [{chain}], digital_silence: keep}}"
        )
        frontend = robustfeat.fit(file, tmp_path / "data", tmp_path / name)
        whole = frontend(LONG, RATE)
        rows = streamed(frontend, np.array_split(LONG, 50))
        assert np.abs(rows - whole).max() <= 1e-4 * np.abs(whole).max()
    tried = " ".join([*chains.values(), "mel-plp lda"])
    assert all(name in tried for name, kind in step_types().items() if kind.frame_by_frame)


@pytest.mark.parametrize("name", ["cmvn-online", "rcmvn-online"])
def test_memory_stays_flat(name):
    live, held = robustfeat.load(name).stream(RATE), []
    tracemalloc.start()
    for _ in range(4):
        for piece in np.array_split(LONG, 8):
            live.accept(piece)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] < held[0] + 30_000  # one more pass's rows would be 112 kB


def test_many_streams_share_a_front_end(frontend):
    audio = [speechlike(n, RATE)[0] for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda x: streamed(frontend, np.array_split(x, 12)), audio)
    for rows, samples in zip(found, audio, strict=True):
        assert_same(rows, frontend(samples, RATE))


@pytest.mark.parametrize(
    ("name", "step"), [("cmvn", "cmvn"), ("heq", "heq"), ("robust2", "student-network")]
)
def test_a_system_that_needs_it_whole_names_the_step_and_another_system(name, step):
    with pytest.raises(robustfeat.UserError, match=f"(?s)step '{step}' needs.*rcmvn-online"):
        robustfeat.load(name).stream(RATE)


def test_a_stream_refuses_another_rate_and_audio_after_its_end(tmp_path):
    (config := tmp_path / "mfcc.conf").write_text("--sample-frequency=16000\n")
    with pytest.raises(robustfeat.UserError, match="8000 Hz"):
        robustfeat.load("compute-mfcc-feats", config=config).stream(8000)
    live = robustfeat.load("cmvn-online").stream(8000)
    with pytest.raises(robustfeat.UserError, match="int32"):
        live.accept(LONG.astype(np.int32))
    live.finish()
    with pytest.raises(robustfeat.UserError, match="has finished"):
        live.accept(LONG)


@pytest.mark.parametrize("variance", ["false", "true"])
def test_cmvn_online_is_kaldis(kaldi, tmp_path, variance):
    write_data_dir(tmp_path / "data", 3, RATE)
    file = tmp_path / "own.yaml"
    file.write_text(
        f"own: {{extends: cmvn-online, post: {{online-cmvn: {{variance: {variance}}}}}}}"
    )
    frontend = robustfeat.fit(file, tmp_path / "data", tmp_path / "state")
    kaldiio.save_mat(str(tmp_path / "stats"), frontend.state.arrays["post.0"]["stats"])
    kaldiio.save_ark(str(tmp_path / "in"), {"u": frontend(LONG, RATE, until="features")})
    command = ["apply-cmvn-online", f"--norm-vars={variance}", "stats", "ark:in", "ark:out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    ((_, expected),) = kaldiio.load_ark(str(tmp_path / "out"))
    assert_same(streamed(frontend, np.array_split(LONG, 9))[:, :13], expected)


def test_rcmvn_online_ignores_gain_and_the_length_of_a_pause(tmp_path):
    write_data_dir(tmp_path / "data", 3, RATE)
    frontend = robustfeat.fit("rcmvn-online", tmp_path / "data", tmp_path / "state")
    speech = speechlike(9, RATE)[0] / 32768
    plain = frontend(speech, RATE)
    assert_same(frontend(speech / 8, RATE), plain)
    for pause in (np.zeros(2 * RATE), np.tile(speech[:3200], 10)):
        later = frontend(np.r_[pause, speech], RATE)[200:]
        assert np.abs(later - plain)[30:100, :13].mean() < 0.35
