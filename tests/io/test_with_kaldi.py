"""Both ways against Kaldi's own programs."""

import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from robustfeat.io.ark import open_writer, read_arrays
from robustfeat.io.wavscp import iter_audio

RANDOM = np.random.default_rng(0)
MATRICES = {f"u{n}": RANDOM.normal(size=(n, 4)).astype(np.float32) for n in (1, 8, 9, 50)}


@pytest.fixture(autouse=True)
def in_tmp_path(kaldi, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(wspecifier, table, compress=False):
    with open_writer(wspecifier, compress) as put:
        for key, array in table.items():
            put(key, array)


def run(command):
    subprocess.run(command.split(), check=True)


@pytest.mark.parametrize("form", ["b", "t"])
@pytest.mark.parametrize(
    ("program", "table"),
    [
        ("copy-feats", {**MATRICES, "z": np.zeros((0, 4), np.float32)}),
        ("copy-vector", {"a": MATRICES["u1"][0], "z": np.zeros(0, np.float32)}),
        ("copy-int-vector", {"a": np.int32([5, -7]), "b": np.int32([]), "c": np.int32([1])}),
    ],
)
def test_kaldi_reads_ours_and_we_read_kaldis(tmp_path, program, table, form):
    write(f"ark,scp,{form}:ours.ark,ours.scp", table)
    run(f"{program} scp:ours.scp ark,scp,{form}:theirs.ark,theirs.scp")
    if form == "b":
        assert (tmp_path / "ours.ark").read_bytes() == (tmp_path / "theirs.ark").read_bytes()
    for rspecifier in ("scp:theirs.scp", f"ark:{program} ark:ours.ark ark,{form}:- |"):
        theirs = dict(read_arrays(rspecifier))
        assert list(theirs) == list(table)
        for key, array in table.items():
            if array.size:
                assert_allclose(theirs[key], array, rtol=1e-5)
            assert theirs[key].size == array.size


@pytest.mark.parametrize("method", [None, 1, 2, 3, 4, 5, 6, 7])
def test_compressed_matrices_decode_as_in_kaldi(method):
    if method is None:
        write("ark:small", MATRICES, compress=True)
    else:
        write(
            f"ark:| copy-feats --compress --compression-method={method} ark:- ark:small", MATRICES
        )
    theirs = dict(read_arrays("ark:copy-feats ark:small ark:- |"))
    for key, ours in read_arrays("ark:small"):
        assert_allclose(ours, theirs.pop(key), atol=1e-5)
    assert not theirs


def test_ranges_match(tmp_path):
    write("ark:a", {"u": MATRICES["u50"]})
    ranges = ["3:7", "0:51", "49:49,1:3", ":,0:0", "2:3,:"]
    (tmp_path / "list").write_text("".join(f"u{n} a:2[{r}]\n" for n, r in enumerate(ranges)))
    assert_equal(
        dict(read_arrays("scp:list")), dict(read_arrays("ark:copy-feats scp:list ark:- |"))
    )


def test_segments_and_wav_archives_match(make_dir, make_wav):
    data = make_dir(
        wav_scp=f"x {make_wav()}\n", segments="a x 0.01231 0.23459\nb x 0.2 -1\nc x 0.3 0.99\n"
    )
    run("extract-segments scp:data/wav.scp data/segments ark,scp:cut.ark,cut.scp")
    ours = list(iter_audio("scp:data/wav.scp", data / "segments"))
    for rspecifier in ("ark:cut.ark", "scp:cut.scp"):
        assert_equal(list(iter_audio(rspecifier)), ours)
