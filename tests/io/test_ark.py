import os
import pickle
from collections import deque

import kaldiio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from robustfeat.errors import UserError
from robustfeat.io.ark import ark_writer, open_writer, read_ark, read_arrays, read_scp

MATRIX = np.random.default_rng(0).normal(size=(20, 5)).astype(np.float32)
TABLE = {
    "matrix": MATRIX,
    "é/$(x)": MATRIX.T[::2],
    "row": MATRIX[:1],
    "double": MATRIX.astype(np.float64),
    "vector": MATRIX[0],
    "ints": np.int32([3, -1, 1 << 30]),
}


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(wspecifier, table=TABLE, compress=False):
    with open_writer(wspecifier, compress) as put:
        for key, array in table.items():
            put(key, array)


def read(rspecifier):
    return dict(read_arrays(rspecifier))


def test_binary_files_equal_kaldiios(tmp_path):
    kaldiio.save_ark("a.ark", TABLE, scp="a.scp")
    theirs = [(tmp_path / name).read_bytes() for name in ("a.ark", "a.scp")]
    write("ark,scp:a.ark,a.scp")
    assert [(tmp_path / name).read_bytes() for name in ("a.ark", "a.scp")] == theirs
    for key, array in read_arrays("ark:a.ark"):
        assert array.dtype == TABLE[key].dtype and array.flags.writeable


@pytest.mark.parametrize(
    ("wspecifier", "rspecifier"),
    [
        ("ark:a", "ark,s,cs:a"),
        ("ark,t:a", "ark:a"),
        ("t,ark,scp,f:my a,b", "scp,o,bg:b"),
        ("ark,scp:a,| cat >b", "scp:cat b |"),
        ("ark:| gzip >a.gz", "ark:gunzip -c a.gz|"),
    ],
)
def test_round_trips(wspecifier, rspecifier):
    write(wspecifier)
    assert_equal(read(rspecifier), TABLE)


def test_text_form_on_standard_output(capfd):
    write("ark,t:-", {"m": np.eye(2), "v": np.ones(2), "i": np.arange(2), "e": np.ones((0, 3))})
    assert capfd.readouterr().out == "m  [\n  1 0 \n  0 1 ]\nv  [ 1 1 ]\ni 0 1 \ne  [ ]\n"


def test_text_as_people_type_it(tmp_path):
    (tmp_path / "a").write_bytes(
        b"\xef\xbb\xbfm\t[ 1 2\r\n\r\n 3 4e0\r\n]\r\n\r\ni 1\r\nv [1 -inf]"
    )
    assert_equal(read("ark:a"), {"m": [[1, 2], [3, 4]], "i": [1], "v": [1, -np.inf]})


def test_f_flushes_each_entry(capfdbinary):
    with open_writer("ark,f:-") as put:
        put("a", MATRIX)
        assert capfdbinary.readouterr().out.endswith(MATRIX.tobytes())


def test_paths_are_never_specifiers(tmp_path):
    with ark_writer("| a,b[1]:2 |", "-") as put:
        put("u", MATRIX)
    assert (tmp_path / "-").read_text() == f"u {tmp_path}/| a,b[1]:2 |:2\n"
    assert_equal([dict(read_ark("| a,b[1]:2 |")), dict(read_scp("-"))], [{"u": MATRIX}] * 2)


def test_a_bare_scp_lists_files_to_write_and_to_read(tmp_path):
    (tmp_path / "list").write_text("matrix m.mat\n")
    with pytest.raises(UserError, match="no file for utterance é"):
        write("scp:list")
    write("scp,p:list")
    assert_equal(kaldiio.load_mat("m.mat"), MATRIX)
    (tmp_path / "list").write_text("a m.mat\nb cat m.mat |\nc cat m.mat |[0:0]\n")
    assert_equal(read("scp:list"), {"a": MATRIX, "b": MATRIX, "c": MATRIX[:1]})


@pytest.mark.parametrize("method", [2, 3, 5])
def test_compressed_matrices_are_read(method):
    kaldiio.save_ark("a", {"a": MATRIX, "b": -MATRIX}, compression_method=method)
    assert_allclose(read("ark:a")["b"], -MATRIX, atol=0.02)


@pytest.mark.parametrize("matrix", [MATRIX, MATRIX[:3], np.full((20, 2), -1e6), np.ones((0, 0))])
def test_compressed_matrices_are_written(matrix):
    write("ark:a", {"a": matrix}, compress=True)
    assert_allclose(read("ark:a")["a"], matrix, atol=0.02)
    assert os.path.getsize("a") < max(matrix.nbytes, 20)


def test_ranges(tmp_path):
    write("ark:a", {"u": MATRIX})
    good = {"2:4": MATRIX[2:5], "0:0,1:2": MATRIX[:1, 1:3], ":,4:4": MATRIX[:, 4:], "0:21": MATRIX}
    (tmp_path / "list").write_text("".join(f"{spans} a:2[{spans}]\n" for spans in good))
    assert_equal(read("scp:list"), good)
    for spans in ("0:22", "20:21", "3:2", "-1:2", ":,0:5", "", "1", ":,:,:"):
        (tmp_path / "list").write_text(f"u a:2[{spans}]\n")
        with pytest.raises(UserError, match=r"list:1: utterance u: the range .* 20 x 5"):
            read("scp:list")


@pytest.mark.parametrize(("form", "compress"), [("b", False), ("b", True), ("t", False)])
@pytest.mark.parametrize("last", [MATRIX[:9, :1], MATRIX[0], TABLE["ints"]])
def test_truncation_at_any_byte_names_the_utterance(form, compress, last):
    write(f"ark,scp,{form}:a,list", {"first": MATRIX[:2], "last": last}, compress)
    with open("a", "rb") as stream:
        data = stream.read()
    start = data.index(b"last ") + 5
    for size in reversed(range(start, len(data) - data.endswith(b"]\n"))):
        os.truncate("a", size)
        for rspecifier in ("ark:a", "scp:list"):
            with pytest.raises(UserError, match=r"utterance last.*truncated"):
                read(rspecifier)
    assert list(read("ark,p:a")) == list(read("scp,p:list")) == ["first"]
    os.truncate("a", start - 2)
    with pytest.raises(UserError, match="truncated after utterance first"):
        read("ark:a")


def test_pickles_are_refused_unloaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "loaded"),)

    (tmp_path / "a").write_bytes(b"u PKL" + pickle.dumps(Marker()))
    (tmp_path / "list").write_text("u a:2\n")
    for rspecifier in ("ark:a", "scp:list", "ark:cat a |"):
        with pytest.raises(UserError, match=r"utterance u.*pickle"):
            read(rspecifier)
    assert not (tmp_path / "loaded").exists()


def test_failing_commands_are_errors(capfd):
    write("ark:a")
    for command in ("cat a", "head -c 50 a", "true"):
        with pytest.raises(UserError, match=r"(?s)status 4.*no quota"):
            read(f"ark:{command}; echo no quota >&2; exit 4 |")
    large = {"a": np.ones((100_000, 2))}
    for command in ("cat >/dev/null", "true"):
        with pytest.raises(UserError, match=r"(?s)status 4.*no quota"):
            write(f"ark:| {command}; echo no quota >&2; exit 4", large)
    with pytest.raises(UserError, match="stopped reading"):
        write("ark:| true", large)
    read("ark:echo LOG >&2; cat a |")
    assert capfd.readouterr().err == "LOG\n"


def test_leaving_an_endless_pipe_stops_it():
    arrays = read_arrays("ark:yes 'u [ 1 ]' |")
    assert next(arrays)[0] == "u"
    arrays.close()


def test_a_table_can_replace_itself_and_survives_a_failure():
    write("ark,scp:a,list")
    with pytest.raises(UserError, match="cannot be an id"):
        write("ark,scp:a,list", {"fine": MATRIX, "two words": MATRIX})
    with open_writer("ark,scp:a,list") as put:
        for key, array in read_arrays("scp:list"):
            put(key, -array)
    assert_equal(read("scp:list"), {key: -array for key, array in TABLE.items()})
    assert sorted(os.listdir()) == ["a", "list"]


@pytest.mark.parametrize(
    ("action", "specifier", "message"),
    [
        (read, "feats.scp", "scp:feats.scp"),
        (read, "arc:feats.ark", "ark:feats.ark"),
        (read, "ark,css:a", "Did you mean 'cs'"),
        (read, "ark,scp:a,b", "either"),
        (read, "ark:| cat", "end with"),
        (read, "ark:absent", "absent: No such file"),
        (read, "ark:list", "needs scp:"),
        (write, "ark,scp:a", "ark,scp:feats.ark,feats.scp"),
        (write, "scp,ark:a,b", "ark,scp:feats.ark,feats.scp"),
        (write, "scp:absent", "ark,scp:feats.ark,feats.scp"),
        (write, "scp:list", "points into an archive"),
        (write, "ark,scp:-,b", "to a file"),
        (write, "ark:cat |", "start with"),
        (write, "ark:.", "is a directory"),
    ],
)
def test_mistaken_specifiers(tmp_path, action, specifier, message):
    (tmp_path / "list").write_text("matrix /x/a.ark:7\n")
    with pytest.raises(UserError, match=message):
        action(specifier)
    assert os.listdir() == ["list"]


def test_tables_are_streamed(peak_bytes):
    def copy():
        write("ark,scp:a,list", dict.fromkeys(map(str, range(300)), np.ones((200, 13))))
        deque(read_arrays("ark:a"), 0)
        deque(read_arrays("scp:list"), 0)

    assert peak_bytes(copy) < 4e5  # of 6 MB
