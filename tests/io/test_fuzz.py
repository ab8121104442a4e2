"""Any bytes give a result or a UserError. Nothing generated here is run as a command."""

import io
from contextlib import suppress

import msgspec
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.errors import UserError
from robustfeat.io.ark import read_ark
from robustfeat.io.audio import AudioOptions, read_audio
from robustfeat.io.datadir import DataDir
from robustfeat.io.formats.matrices import encode_array, select_range
from robustfeat.io.specifiers import parse_rspecifier, parse_wspecifier
from robustfeat.io.text.yamlfile import convert, read_yaml
from robustfeat.io.validation.checks import validate
from robustfeat.io.wavscp import iter_audio

pytestmark = pytest.mark.filterwarnings("error")

NO_PIPES = AudioOptions(allow_pipes=False)
EDGES = [b"\0", b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b" ", b"\n", b"-1", b"1e999"]


def damaged(original, reach=None):
    """`original` with a few of its first `reach` bytes overwritten, inserted or cut off."""

    def apply(edits):
        data = bytearray(original)
        for place, new, action in edits:
            data[place : place + {"put": len(new), "insert": 0, "cut": len(data)}[action]] = new
        return bytes(data)

    edit = st.tuples(
        st.integers(0, reach or len(original)),
        st.sampled_from(EDGES) | st.binary(max_size=4),
        st.sampled_from(["put", "put", "put", "insert", "cut"]),
    )
    return st.lists(edit, min_size=1, max_size=3).map(apply)


def phrases(*words):
    return st.lists(st.sampled_from(words) | st.characters(codec="utf-8"), max_size=12).map("".join)


def encoded(container, subtype):
    samples = np.sin(np.arange(600)).reshape(-1, 2) / 2
    soundfile.write(buffer := io.BytesIO(), samples, 8000, subtype, format=container)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("original", "reach"),
    [
        (encoded("WAV", "PCM_16"), 48),
        (encoded("WAVEX", "FLOAT"), 120),
        (encoded("WAV", "IMA_ADPCM"), 64),
        (encoded("NIST", "PCM_16"), 180),
        (encoded("FLAC", "PCM_16"), 120),
    ],
    ids=["wav", "extensible", "adpcm", "sphere", "flac"],
)
@given(data=st.data())
def test_audio_headers(tmp_path, original, reach, data):
    content = data.draw(damaged(original, reach))
    (tmp_path / "audio").write_bytes(content)
    (tmp_path / "ark").write_bytes(b"u " + content)
    with suppress(UserError):
        assert np.isfinite(read_audio(tmp_path / "audio").samples).all()
    with suppress(UserError):
        list(iter_audio(f"ark:{tmp_path}/ark"))


@pytest.mark.parametrize("form", [{}, {"text": True}, {"compress": True}], ids=str)
@given(data=st.data())
def test_archives(tmp_path, form, data):
    array = data.draw(st.sampled_from([np.eye(9, 2), np.eye(2), np.ones(2), np.arange(3)]))
    original = (b"u " + encode_array(array, **form)) * 2
    (tmp_path / "ark").write_bytes(data.draw(damaged(original) | st.binary()))
    with suppress(UserError):
        assert all(array.ndim in (1, 2) for _, array in read_ark(tmp_path / "ark"))


@given(
    phrases("ark", "scp", "ark:", "scp:", "ark,scp:", ",", ":", "t", "p", "|", "-", " ", "0", "1")
)
def test_specifiers_and_ranges(text):
    for parse in (parse_rspecifier, parse_wspecifier, lambda text: select_range(np.eye(2), text)):
        with suppress(UserError):
            parse(text)


FILES = {
    "wav_scp": b"r a.wav\n",
    "segments": b"s-1 r 0 0.25\ns-2 r 0.1 -1 0\n",
    "text": "s-1 one\ns-2\n".encode("utf-16"),
    "utt2spk": b"s-1 s\ns-2 s\n",
    "spk2utt": b"s s-1 s-2\n",
    "feats_scp": b"s-1 m:2[0:22]\ns-2 m:2\n",
    "utt2dur": b"s-1 0.25\ns-2 0.4\n",
}


@pytest.mark.parametrize("name", FILES)
@given(data=st.data())
def test_data_directories(make_dir, make_wav, tmp_path, monkeypatch, name, data):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO()))
    make_wav()
    (tmp_path / "m").write_bytes(b"u " + encode_array(np.ones((38, 2))))
    content = data.draw(damaged(FILES[name]) | st.binary()).replace(b"/", b"_")  # stay in tmp_path
    folder = make_dir(**{**FILES, name: content})
    errors = validate(folder, NO_PIPES).errors
    try:
        list(DataDir.read(folder).audio(NO_PIPES))
    except UserError:
        assert errors


class Settings(msgspec.Struct):
    a: float | list[int] | None = None
    b: dict[str, bool] = {}


@given(
    phrases(
        *(
            "a: ",
            "b: ",
            "\n",
            "  ",
            "\t",
            "- ",
            "? ",
            "[",
            "]",
            "{",
            "}",
            ",",
            "'",
            '"',
            "\\U",
            "#",
        ),
        *("&x ", "*x ", "<<: ", "!!int ", "!!float ", "!!set ", "1e9", "9" * 400, "no", "---", "|"),
    ).map(str.encode)
    | damaged(b"a: &x [1, '2']\nb: {<<: {c: no}, d: !!bool yes}\n")
    | st.binary()
)
def test_yaml(tmp_path, content):
    (tmp_path / "f").write_bytes(content)
    with suppress(UserError):
        convert(read_yaml(tmp_path / "f"), Settings, "f")
