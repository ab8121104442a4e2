"""Functions, enhancers and archives as systems."""

import pickle
import shutil
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import yaml

import robustfeat
from robustfeat import UserError
from speechlike import write_data_dir

CODE = """
import numpy as np
print("a banner")

def clock(x, rate, hop=0.01, window=0.0):
    '''Each row holds the time of its centre. A window of 0 gives centred frames.'''
    rows = 1 + int((len(x) - window * rate) // (hop * rate))
    return np.outer(window / 2 + hop * np.arange(rows), [1, 1])

def peak(x, rate):
    print("chatter")
    return np.full((len(x) // 80, 2), [np.abs(x).max(), rate])

def halve(x, rate):
    return x / 2

transposed = lambda x, rate: clock(x, rate).T
padded = lambda x, rate: np.ones((3000, 80))
spectrum = lambda x, rate: clock(x, rate) * 1j
nothing = lambda x, rate: None
one_argument = lambda x: x
not_finite = lambda x, rate: clock(x, rate) * np.nan
def fails(x, rate):
    return {}["key"]
"""
CENTRES = 0.0125 + 0.01 * np.arange(98)


@pytest.fixture
def audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("theirs.py").write_text(CODE)
    return write_data_dir(tmp_path / "data")


def system(**definition):
    Path("s.yaml").write_text(yaml.safe_dump({"s": definition}))
    return "s.yaml"


def computed(cli, spec, *options, status=0):
    result = cli("compute", "--system", spec, *options, "scp:data/wav.scp", "ark:f.ark")
    assert result.code == status, result.err
    return result.err if status else dict(kaldiio.load_ark("f.ark"))


@pytest.mark.parametrize("spec", ["theirs.py:peak", "theirs:peak"])
def test_a_function_gets_floats_and_the_rate(audio, cli, spec, capfd):
    frontend = pickle.loads(pickle.dumps(robustfeat.load(spec)))
    samples = np.concatenate([audio["s0-u0"], np.zeros(4000, np.int16)])
    feats = frontend(samples, 8000)
    np.testing.assert_allclose(feats, [[np.abs(samples).max() / 32768, 8000]] * 148)
    assert frontend.system.name == "theirs-peak" and not frontend.system.skips_silence
    assert capfd.readouterr().out == ""
    assert computed(cli, spec).keys() == audio.keys()


@pytest.mark.parametrize(
    ("hop", "window"), [(0.02, 0.025), (0.016, 0), (0.005, 0.032), (512 / 22050, 0), (0.08, 0.2)]
)
def test_any_frames_are_brought_to_the_systems(audio, hop, window):
    frontend = robustfeat.load(
        system(features=[{"theirs.py:clock": {"hop": hop, "window": window}}])
    )
    times = frontend(np.tile(audio["s0-u0"], 30), 8000)[12:-20, 0]
    np.testing.assert_allclose(times, 0.0125 + 0.01 * np.arange(12, 2978), atol=0.003)
    assert frontend(audio["s0-u0"][:200], 8000).shape == (1, 2)


def test_centred_frames_at_the_same_shift_are_not_blurred(audio):
    times = robustfeat.load("theirs.py:clock")(audio["s0-u0"], 8000)[:, 0]
    np.testing.assert_allclose(times, CENTRES - 0.0025, atol=1e-6)


def test_a_commands_frames_are_measured_too(kaldi, audio):
    run = "compute-mfcc-feats --dither=0 --sample-frequency={rate} %s scp:{wavs} ark:-"
    usual, slow = (
        robustfeat.load(system(features=[{"command": {"run": run % option}}]))(audio["s0-u0"], 8000)
        for option in ("", "--frame-shift=20")
    )
    np.testing.assert_allclose(slow[::2], usual[::2], atol=1e-4)


def test_an_edit_is_noticed_in_the_same_process(audio):
    robustfeat.load("theirs.py:clock")
    Path("theirs.py").write_text(CODE.replace("[1, 1]", "[1, 0]"))
    assert not robustfeat.load("theirs.py:clock")(audio["s0-u0"], 8000)[:, 1].any()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("transposed", "Transpose it"),
        ("padded", "no padding"),
        ("spectrum", "complex128 values"),
        ("nothing", "NoneType"),
        ("halve", r"shape \(8000,\)"),
        ("one_argument", r"function\(samples, rate\): TypeError"),
        ("not_finite", "NaN"),
        ("fails", r"theirs\.py:24: KeyError"),
        ("clok", "Did you mean 'clock'"),
    ],
)
def test_faults_in_a_function(audio, name, message):
    with pytest.raises(UserError, match=message):
        robustfeat.load(f"theirs.py:{name}")


def test_an_enhancer_comes_before_every_step(audio, cli):
    """The choice of frames and the skipping of silence hear its output too."""
    Path("gate.py").write_text("def gate(x, rate):\n    x[:2400] = 0\n    return x\n")
    found = computed(cli, system(extends="rcmvn-energy", enhancer="gate.py:gate"))
    for utt, samples in audio.items():
        gated = np.concatenate([np.zeros(2400, np.int16), samples[2400:]])
        np.testing.assert_array_equal(found[utt], robustfeat.load("rcmvn-energy")(gated, 8000))


@pytest.mark.parametrize("run", ["cp {in} {out}", "cp -r {in_dir} {out_dir}/enhanced"])
def test_an_enhancer_as_a_command(audio, run):
    feats = robustfeat.load(system(extends="cmvn", enhancer=run))(audio["s0-u0"], 8000)
    np.testing.assert_array_equal(feats, robustfeat.load("cmvn")(audio["s0-u0"], 8000))


@pytest.mark.skipif(not shutil.which("sox"), reason="needs sox")
def test_an_enhancer_may_change_the_rate_but_not_the_timing(audio):
    samples, options = audio["s0-u0"], {"until": "features"}
    frontend = robustfeat.load(system(extends="cmvn", enhancer="sox {in} -r 48000 {out} vol 0.5"))
    halved = robustfeat.load("cmvn")(samples // 2, 8000, **options)
    assert np.abs(frontend(samples, 8000, **options) - halved).mean() < 0.2
    with pytest.raises(UserError, match=r"gave 0\.50 s"):
        robustfeat.load(system(extends="cmvn", enhancer="sox {in} {out} trim 0 0.5"))


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ("echo sorry >&2; false {in} {out}", "sorry"),
        ("true {in} {out}", "wrote 0 files"),
        ("true {in}", "write a command with"),
        ("theirs.py:clock", "one channel"),
    ],
)
def test_faults_in_an_enhancer(audio, run, message):
    with pytest.raises(UserError, match=message):
        robustfeat.load(system(extends="cmvn", enhancer=run))


def archives(matrices, path="a.scp", **parameters):
    kaldiio.save_ark("a.ark", matrices, scp="a.scp")
    return system(features=[{"archives": {"path": path, **parameters}}])


def clocks(audio, hop, first, rows):
    """rows: those of one second."""
    counts = (rows + round((len(samples) / 8000 - 1) / hop) for samples in audio.values())
    times = (first + hop * np.arange(count) for count in counts)
    return {utt: np.outer(next(times), [1, n]) for n, utt in enumerate(audio)}


@pytest.mark.parametrize(
    ("hop", "first", "rows", "parameters", "error"),
    [
        (0.01, 0.0125, 98, {}, 0),
        (0.01, 0.0125, 98, {"path": "a.ark"}, 0),
        (0.01, 0, 101, {}, 0.0025),
        (0.01, 0.005, 100, {}, 0.0025),
        (0.02, 0, 51, {"shift_ms": 20, "centred": True}, 0),
        (0.02, 0.0125, 49, {"shift_ms": 20}, 0.005),
    ],
)
def test_archives_on_any_frames(audio, cli, hop, first, rows, parameters, error):
    found = computed(cli, archives(clocks(audio, hop, first, rows), **parameters))
    for n, utt in enumerate(audio):
        np.testing.assert_allclose(found[utt][1:96, 0], CENTRES[1:96], atol=error + 1e-6)
        np.testing.assert_allclose(found[utt][:, 1], n * found[utt][:, 0], rtol=1e-5)


def test_faults_in_archives(audio, cli):
    good, slow = clocks(audio, 0.01, 0, 98), clocks(audio, 0.02, 0, 50)
    for matrices, message in [
        ({utt: matrix.T for utt, matrix in good.items()}, "Transpose it"),
        ({utt: good[utt] for utt in good if utt != "s1-u1"}, "no features for utterance s1-u1"),
        (good | {"s1-u1": good["s1-u1"][:, [0, 1, 1]]}, "has 3 columns"),
        (slow, "`shift_ms` (about 20)"),
    ]:
        assert message in computed(cli, archives(matrices), status=1)
    Path("frame_shift").write_text("0.02\n")
    assert len(computed(cli, "s.yaml")["s0-u0"]) == 98
    assert "cannot be denoised" in computed(cli, "s.yaml", "--denoise", status=1)
    with pytest.raises(UserError, match="by utterance id"):
        robustfeat.load("s.yaml")(audio["s0-u0"], 8000)
