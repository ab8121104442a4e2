"""`compute`, `reliability` and `fit`."""

import subprocess
import sys

import kaldiio
import numpy as np
import pytest
import soundfile

import robustfeat
from speechlike import labels_of, speechlike, write_data_dir


@pytest.fixture
def audio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_data_dir(tmp_path / "data")


def read(ark):
    return dict(kaldiio.load_ark(ark))


@pytest.mark.parametrize("until", [None, "features", "cmvn"])
def test_compute_equals_the_python_call(cli, audio, until):
    option = ["--until", until] if until else []
    args = ["--system", "rcmvn-energy", *option, "scp:data/wav.scp", "ark,scp:f.ark,f.scp"]
    assert cli("compute", *args).code == 0
    feats, frontend = kaldiio.load_scp("f.scp"), robustfeat.load("rcmvn-energy")
    assert list(feats) == list(audio)
    for utt, samples in audio.items():
        np.testing.assert_array_equal(feats[utt], frontend(samples, 8000, until=until))


def test_compute_writes_each_utterance_before_it_reads_the_next(audio, tmp_path):
    command = [sys.executable, "-m", "robustfeat", "compute", "--system=mfcc", "scp:-", "ark:-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        matrices = kaldiio.load_ark(process.stdout)
        for line in (tmp_path / "data/wav.scp").read_bytes().splitlines(keepends=True):
            process.stdin.write(line)
            process.stdin.flush()
            utt, feats = next(matrices)
            assert (utt, feats.shape[1]) == (line.split()[0].decode(), 39)
    assert process.returncode == 0


def test_segments(cli, audio, tmp_path):
    (tmp_path / "segments").write_text("a s0-u0 0.1 0.6\nb s0-u0 0.5 -1\n")
    cli("compute", "--system=cmvn", "--segments=segments", "scp:data/wav.scp", "ark:f.ark")
    samples, frontend = audio["s0-u0"], robustfeat.load("cmvn")
    np.testing.assert_array_equal(read("f.ark")["a"], frontend(samples[800:4800], 8000))
    np.testing.assert_array_equal(read("f.ark")["b"], frontend(samples[4000:], 8000))


def test_audio_shorter_than_a_frame_is_skipped_in_every_table(cli, audio):
    soundfile.write("data/s0-u2.wav", np.zeros(199, np.int16), 8000)
    for command in (["compute", "--system=cmvn"], ["reliability", "--frames=energy"]):
        result = cli(*command, "scp:data/wav.scp", "ark:out.ark")
        assert result.code == 0 and "s0-u2" in result.err and "skipped 1 of 6" in result.err
        assert list(read("out.ark")) == [utt for utt in audio if utt != "s0-u2"]


def test_a_failure_leaves_the_earlier_output(cli, audio, tmp_path):
    args = ["compute", "--system=mfcc", "scp:data/wav.scp", "ark:f.ark"]
    cli(*args)
    before = (tmp_path / "f.ark").read_bytes()
    (tmp_path / "data/s1-u3.wav").unlink()
    result = cli(*args)
    assert result.code == 1 and "wav.scp:5" in result.err and "s1-u3" in result.err
    assert (tmp_path / "f.ark").read_bytes() == before


def test_reliability_marks_the_loud_frames_and_falls_back_on_silence(cli, audio):
    soundfile.write("data/s0-u2.wav", np.zeros(4000, np.int16), 8000)
    result = cli("reliability", "--frames=energy", "scp:data/wav.scp", "ark:w.ark")
    assert "1 of 6 utterances had too few" in result.err
    weights = read("w.ark")
    assert weights["s0-u2"].all()
    assert weights["s0-u0"][25:40].all() and not weights["s0-u0"][:12].any()


def test_a_system_that_needs_a_fit(cli, audio, tmp_path):
    compute = ["compute", "--system=pca2", "scp:data/wav.scp", "ark:f.ark"]
    assert "robustfeat fit --system pca2 DATA-DIR STATE-DIR" in cli(*compute).err
    assert "holds no fitted state" in cli(*compute, "--state=data").err
    assert cli("fit", "--system=pca2", "data", "state").code == 0
    assert cli(*compute, "--state=state").code == 0
    expected = robustfeat.load("pca2", state="state")(audio["s0-u0"], 8000)
    np.testing.assert_array_equal(read("f.ark")["s0-u0"], expected)

    error = cli(*compute, "--state=state", "--sample-rate=16000").err
    assert "16000 Hz" in error and "fitted at 8000 Hz" in error
    another = ["compute", "--system=rpca2-energy", *compute[2:]]
    assert "Fit it again" in cli(*another, "--state=state").err
    np.savez(tmp_path / "state/arrays.npz", other=np.zeros(3))
    assert "does not belong" in cli(*compute, "--state=state").err
    (tmp_path / "state/state.yaml").write_text("format: 99\n")
    assert "Upgrade robustfeat" in cli(*compute, "--state=state").err


def test_voiced_frames_from_a_kaldi_alignment(cli, audio, tmp_path):
    (tmp_path / "phones.txt").write_text("<eps> 0\nSIL 1\nAA 2\nS 3\nIY 4\n")
    parts = {f"s{n % 2}-u{n}": speechlike(n, 8000, 1 + n / 10)[1] for n in range(6)}
    ali = {utt: labels_of(part, 8000).states % 4 + 1 for utt, part in parts.items()}
    kaldiio.save_ark("ali.ark", ali)
    fit = [
        "fit",
        "--system=rcmvn",
        "--phones=ark:ali.ark",
        "--phone-table=phones.txt",
        "data",
        "st",
    ]
    reliability = ["reliability", "--frames=voiced", "scp:data/wav.scp", "ark:w.ark"]
    assert "robustfeat fit" in cli(*reliability).err
    assert cli(*fit).code == 0 and cli(*reliability, "--state=st").code == 0
    weights = read("w.ark")["s0-u0"]
    assert weights[25:40].all() and not weights[:8].any()

    kaldiio.save_ark("ali.ark", {utt: labels[1:] for utt, labels in ali.items()})
    assert "frames, but its alignment has" in cli(*fit).err


def test_an_unknown_command_suggests_the_nearest(cli):
    assert "Did you mean 'compute'" in cli("compte").err
