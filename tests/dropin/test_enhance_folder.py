"""`robustfeat enhance` from one folder of recordings to another."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

import robustfeat
from speechlike import speechlike

SPEECH = speechlike(0)[0]


@pytest.fixture(autouse=True)
def recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/a b").mkdir(parents=True)
    soundfile.write("in/a b/one.WAV", SPEECH, 8000)
    soundfile.write("in/two.flac", SPEECH, 8000, "PCM_24")
    Path("in/two.txt").write_text("words")


def files(folder):
    found = (path for path in Path(folder).rglob("*") if ".enhancement" not in path.parts)
    return {str(p.relative_to(folder)): p.read_bytes() for p in found if p.is_file()}


def test_the_tree_and_the_formats_are_kept(cli):
    soundfile.write("in/float.wav", SPEECH / 32768, 8000, "FLOAT")
    soundfile.write("in/stereo.ogg", np.stack([SPEECH, SPEECH], axis=1), 8000)
    soundfile.write("in/two.mp3", SPEECH, 16000)
    before = files("in")
    assert cli("enhance", "in", "out").code == 0
    assert (files("in"), files("out").keys()) == (before, before.keys())
    assert Path("out/two.txt").read_text() == "words"
    for name in before.keys() - {"two.txt"}:
        old, new = (soundfile.info(f"{folder}/{name}") for folder in ("in", "out"))
        for field in ("format", "subtype", "samplerate", "channels", "frames"):
            assert getattr(old, field) == getattr(new, field), name
    expected = robustfeat.enhance(SPEECH, 8000)
    for name in ("a b/one.WAV", "two.flac", "float.wav"):
        assert np.array_equal(soundfile.read(f"out/{name}")[0] * 32768, expected)


def test_a_second_run_does_only_what_is_left(cli):
    Path("in/bad.wav").write_text("not audio")
    first = cli("enhance", "in", "in/out")
    assert (first.code, sorted(files("in/out"))) == (1, ["a b/one.WAV", "two.flac", "two.txt"])
    assert "bad.wav" in first.err
    Path("in/bad.wav").unlink()
    assert "it is done" in cli("enhance", "in", "in/out").err
    soundfile.write("in/two.flac", SPEECH[::-1], 8000)
    assert "enhancing 1 of 2" in cli("enhance", "in", "in/out").err
    assert "enhancing 2 of 2" in cli("enhance", "--strength", 0, "in", "in/out").err


def test_only_its_own_outputs_are_replaced(cli):
    assert cli("enhance", "in", "out").code == 0
    made = files("out")
    shutil.copytree("in", "other")
    soundfile.write("other/two.flac", SPEECH[::-1], 8000)
    assert "--overwrite" in cli("enhance", "other", "out").err
    assert "--overwrite" in cli("enhance", "in", "other").err
    assert "holds the input" in cli("enhance", "in/a b", "in").err
    assert files("out") == made
    Path("out/two.txt").write_text("corrected")
    assert "two.txt exists" in cli("enhance", "in", "out").err
    assert cli("enhance", "--overwrite", "in", "out").code == 0
    assert files("out") == made


def test_in_place_keeps_the_originals_and_never_enhances_twice(cli):
    before = files("in")
    assert cli("enhance", "in", "in").code == 0
    once = files("in")
    assert once["two.flac"] != before["two.flac"]
    assert "it is done" in cli("enhance", "in", "in").err
    assert cli("enhance", "--strength", 0, "in", "in").code == 0
    assert np.array_equal(soundfile.read("in/two.flac", dtype="int16")[0], SPEECH)
    assert Path("in/.enhancement/originals/two.flac").read_bytes() == before["two.flac"]
