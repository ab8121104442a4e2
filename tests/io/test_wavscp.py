import subprocess
import sys
from collections import deque

import numpy as np
import pytest
from numpy.testing import assert_equal

from robustfeat.errors import UserError
from robustfeat.io.audio import AudioOptions
from robustfeat.io.wavscp import iter_audio


def samples(*args, **kwargs):
    return [(key, audio.samples) for key, audio in iter_audio(*args, **kwargs)]


def test_every_form_of_list(make_dir, make_wav, pcm):
    a, b = make_wav("é a.wav"), make_wav("b.wav", -pcm)
    ark = b"u2 " + a.read_bytes() + b"u1 " + b.read_bytes()
    data = make_dir(wav_scp=f"u2 {a}\nu1 cat {b} |\n", ark=ark)
    make_dir(offsets=f"u2 {data}/ark:3\nu1 {data}/ark:{a.stat().st_size + 6}\n")
    for rspecifier in (
        f"scp:{data}/wav.scp",
        f"scp,s,cs:cat {data}/wav.scp |",
        f"scp:{data}/offsets",
        f"ark:{data}/ark",
        f"ark:cat {data}/ark|",
    ):
        assert_equal(samples(rspecifier), [("u2", pcm), ("u1", -pcm)])


def test_a_command_cannot_swallow_a_list_on_standard_input(make_wav):
    lines = f"a cat >/dev/null; cat {make_wav()} |\n" + "\n" * 20000 + f"b {make_wav()}\n"
    script = "from robustfeat.io.wavscp import *; print(*dict(iter_audio('scp:-')))"
    assert (
        subprocess.check_output([sys.executable, "-c", script], input=lines, text=True) == "a b\n"
    )


def test_errors_name_the_line_and_p_skips_them(make_dir, make_wav, caplog):
    data = make_dir(wav_scp=f"a {make_wav()}\n\nb /no/such.wav\nc false |\nd {make_wav()}\n")
    with pytest.raises(UserError, match=r"wav\.scp:3: utterance b: /no/such\.wav"):
        samples(f"scp:{data}/wav.scp")
    assert list(dict(samples(f"scp,p:{data}/wav.scp"))) == ["a", "d"]
    assert "utterance b" in caplog.text and "utterance c" in caplog.text


def test_duplicates_are_all_listed(make_dir, make_wav):
    data = make_dir(wav_scp="".join(f"{key} {make_wav()}\n" for key in "abacb"))
    with pytest.raises(UserError, match=r"a \(line 3\), b \(line 5\)"):
        samples(f"scp:{data}/wav.scp")


def test_a_truncated_archive_names_the_utterance(make_dir, make_wav):
    wav = make_wav().read_bytes()
    for length in (0, 3, 30, 1000):
        data = make_dir(ark=b"a " + wav + b"b " + wav[:length])
        with pytest.raises(UserError, match=r"utterance b: .*truncated"):
            samples(f"ark:{data}/ark")
        assert list(dict(samples(f"ark,p:{data}/ark"))) == ["a"]


def test_mixed_rates(make_dir, make_wav):
    data = make_dir(wav_scp=f"a {make_wav()}\nb {make_wav()}\nc {make_wav('c', rate=16000)}\n")
    message = (
        r"(?s)scp:3: utterance c is 16000 Hz, but the 2 before it are 8000.*--sample-rate 8000"
    )
    with pytest.raises(UserError, match=message):
        samples(f"scp,p:{data}/wav.scp")
    read = iter_audio(f"scp:{data}/wav.scp", options=AudioOptions(sample_rate=8000))
    assert [(a.rate, len(a.samples)) for _, a in read] == [(8000, 4000)] * 2 + [(8000, 2000)]


def test_one_warning_about_channels(make_dir, make_wav, pcm, caplog):
    stereo = make_wav(samples=np.stack([pcm, -pcm], axis=1))
    data = make_dir(wav_scp=f"a {stereo}\nb {stereo}\n", segments="l a 0 -1 0\nr a 0 -1 1\n")
    assert_equal(samples(f"scp:{data}/wav.scp", data / "segments"), [("l", pcm), ("r", -pcm)])
    assert not caplog.records
    assert_equal(samples(f"scp:{data}/wav.scp"), [("a", pcm), ("b", pcm)])
    assert len(caplog.records) == 1


@pytest.mark.parametrize("table", ["scp:{}/wav.scp", "ark:{}/ark"])
def test_interleaved_segments_read_each_recording_once(make_dir, make_wav, tmp_path, pcm, table):
    x, y, runs = make_wav("x"), make_wav("y", -pcm), tmp_path / "runs"
    data = make_dir(
        wav_scp=f"x echo x >>{runs}; cat {x} |\nunused false |\ny echo y >>{runs}; cat {y} |\n",
        ark=b"x " + x.read_bytes() + b"unused " + x.read_bytes() + b"y " + y.read_bytes(),
        segments="a y 0 0.1\nb x 0.10007 0.2\nc y 0.25 -1\nd x 0.4 1.0\ne y 0.05 0.3\n",
    )
    expected = [-pcm[:800], pcm[801:1600], -pcm[2000:], pcm[3200:], -pcm[400:2400]]
    read = samples(table.format(data), data / "segments")
    assert_equal(read, list(zip("abcde", expected, strict=True)))
    assert table.startswith("ark") or runs.read_text() == "y\nx\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("u x 0 1.01", "utterance u.*past the end of recording x, which lasts 0.500"),
        ("u x 0.6 -1", "utterance u.*past the end"),
        ("u x 0.3 0.2", "segments:2: utterance u.*from 0.3 to 0.2"),
        ("u x nan 1", "segments:2"),
        ("u x 0,1 0,2", "segments:2.*such as 1.25"),
        ("u x 0", "segments:2"),
        ("u x 0 0.1 1", "no channel 1"),
        ("u ghost 0 1", "not in the list of audio: ghost"),
    ],
)
def test_bad_segments(make_dir, make_wav, line, message):
    data = make_dir(
        wav_scp=f"x {make_wav()}\n",
        ark=b"x " + make_wav().read_bytes(),
        segments=f"a x 0 0.1\n{line}\nz x 0 0.1\n",
    )
    for kind, name in (("scp", "wav.scp"), ("ark", "ark")):
        with pytest.raises(UserError, match=f"(?s){message}"):
            samples(f"{kind}:{data}/{name}", data / "segments")
        if "segments:2" not in message:
            assert list(dict(samples(f"{kind},p:{data}/{name}", data / "segments"))) == ["a", "z"]


def test_segments_need_no_memory_for_the_recording(make_dir, make_wav, peak_bytes):
    with open(path := make_wav(samples=np.zeros(0)), "ab") as stream:
        stream.truncate(10 * 3600 * 16000)  # ten hours, sparse, under a streamed header
    lines = [f"u{n:03} {'xy'[n % 2]} {n * 170} {n * 170 + 2}\n" for n in range(200)]
    data = make_dir(wav_scp=f"x {path}\ny {path}\n", segments="".join(lines))
    read = iter_audio(f"scp:{data}/wav.scp", data / "segments")
    assert peak_bytes(lambda: deque(read, 0)) < 1.5e6  # the segments come to 12.8 MB


def test_a_list_is_streamed(make_dir, make_wav, peak_bytes):
    path = make_wav()
    data = make_dir(wav_scp="".join(f"u{n} {path}\n" for n in range(500)))
    assert peak_bytes(lambda: deque(iter_audio(f"scp:{data}/wav.scp"), 0)) < 3e5  # of 8 MB
