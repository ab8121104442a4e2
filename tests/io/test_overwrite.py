"""No command replaces a file that it did not write. `enhance` and `corrupt` have more tests."""

import json
from pathlib import Path

import kaldiio
import numpy as np
import pytest

from speechlike import write_data_dir

COMPUTE = ["compute", "--system=mfcc", "scp:data/wav.scp"]


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    audio = write_data_dir(tmp_path / "data", count=1)
    kaldiio.save_ark("audio.ark", {"a": (8000, audio["s0-u0"])}, scp="audio.scp")
    Path("text").write_text("a [noise] yes\n")
    Path("list").write_text("s0-u0 data/s0-u0.wav\n")


@pytest.mark.parametrize(
    ("words", "victim"),
    [
        ([*COMPUTE, "ark:data/s0-u0.wav"], "data/s0-u0.wav"),
        ([*COMPUTE, "ark:audio.ark"], "audio.ark"),
        ([*COMPUTE, "ark,t:text"], "text"),
        ([*COMPUTE, "ark,scp:new.ark,list"], "list"),
        ([*COMPUTE, "ark,scp:new.ark,audio.scp"], "audio.scp"),
        ([*COMPUTE, "scp:data/wav.scp"], "data/s0-u0.wav"),
        ([*COMPUTE, "--output-format=htk", "scp:list"], "data/s0-u0.wav"),
        ([*COMPUTE, "--write-utt2dur=ark,t:text", "ark:new.ark"], "text"),
        (["reliability", "--frames=energy", "scp:list", "ark:list"], "list"),
        (["fit", "--system=mfcc", "data", "data"], "data/state.yaml"),
        (["fit", "--system=mfcc", "data", "data"], "data/arrays.npz"),
        (["plot", "data/s0-u0.wav", "photo.png"], "photo.png"),
    ],
)
def test_a_users_file_is_replaced_only_on_request(cli, words, victim):
    if not (victim := Path(victim)).exists():
        victim.write_text("mine\n")
    before = victim.read_bytes()
    refused = cli(*words)
    assert refused.code == 1 and "--overwrite" in refused.err and victim.read_bytes() == before
    assert cli(*words, "--overwrite").code == 0 and victim.read_bytes() != before


@pytest.mark.parametrize(
    "words",
    [
        [*COMPUTE, "ark,scp:a.ark,a.scp", "--compress=true", "--write-utt2dur=ark,t:utt2dur"],
        [*COMPUTE, "ark,t,scp:a.ark,a.scp", "--write-utt2dur=ark:utt2dur"],
        [*COMPUTE, "ark:a.ark", "--output-format=htk"],
        [*COMPUTE, "scp:files", "--output-format=htk"],
        [*COMPUTE, "scp,t:files"],
        [*COMPUTE, "scp:files"],
        ["reliability", "--frames=energy", "scp:list", "ark,t:a.ark"],
        ["fit", "--system=pca2", "data", "data"],
        ["plot", "data/s0-u0.wav", "a.svg"],
    ],
)
def test_the_same_command_runs_twice(cli, words):
    Path("files").write_text("s0-u0 one.mat\n")
    assert [cli(*words).code for _ in range(2)] == [0, 0]


def test_an_archive_from_another_program_is_replaced_as_in_kaldi(cli):
    kaldiio.save_ark("a.ark", {"old": np.eye(2)}, scp="a.scp")
    assert cli(*COMPUTE, "ark,scp:a.ark,a.scp").code == 0
    assert list(kaldiio.load_scp("a.scp")) == ["s0-u0"]


def test_training_does_not_replace_other_arrays(cli):
    np.savez("student.npz", mine=np.eye(2))
    assert "--overwrite" in cli("train", ".").err and "mine" in np.load("student.npz")


def test_a_copy_with_the_first_form_of_marker_is_replaced(cli):
    words = ["corrupt", "--noise=data/s0-u0.wav", "--snr=5", "data", "out"]
    assert cli(*words).code == 0
    Path("out/corruption.json").write_text(json.dumps({"format": 1, "snr": 5}))
    assert cli(*words).code == 0
