import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.errors import UserError
from robustfeat.io.datadir import DataDir
from robustfeat.io.segments import Segment
from robustfeat.io.text.textfile import read_table, read_transcripts, safe_filename, write_table

FILES = {
    "wav_scp": "B-1 /x/1.wav\na-1 /x/2.wav\né-1 /x/3.wav\n",
    "text": "B-1 one two\na-1\né-1 zéro\n",
    "utt2spk": "B-1 B\na-1 a\né-1 é\n",
    "spk2utt": "B B-1\na a-1\né é-1\n",
}
FORMS = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "joined BOMs": lambda text: "".join("\ufeff" + line for line in text.splitlines(True)),
    "UTF-16LE": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "UTF-16BE": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "blanks": lambda text: text.replace(" ", "  ").replace("\n", " \t\n\n "),
    "no final newline": str.rstrip,
    "another locale": lambda text: "".join(sorted(text.splitlines(True), key=str.lower)),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_is_written_back_clean(make_dir, tmp_path, form):
    data = DataDir.read(make_dir(**{name: FORMS[form](text) for name, text in FILES.items()}))
    assert data.text == {"B-1": ["one", "two"], "a-1": [], "é-1": ["zéro"]}
    data.write(tmp_path / "out")
    for name, text in FILES.items():
        assert (tmp_path / "out" / name.replace("_", ".")).read_bytes() == text.encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILES["text"].encode("latin-1"), "text:3: this line is not UTF-8"),
        (FILES["text"].encode("utf-16-le"), "text:3: this line is not UTF-8"),
        (FILES["text"].encode("utf-16")[:-1], "text:3: this line is not UTF-8"),
        (FILES["text"].encode("utf-32"), "text:1: this line is not UTF-8"),
        ("a x\nb y\na z\n", r"text:3: duplicate ids: a \(line 3\)"),
    ],
)
def test_unreadable_text(make_dir, content, message):
    with pytest.raises(UserError, match=message):
        read_transcripts(make_dir(text=content) / "text")


def test_problems_are_listed_together(make_dir):
    data = make_dir(
        wav_scp="a x\nb x\nb y\nc\n", text="a\nghost\u200b\n", utt2spk="a s t\nb s\nc s"
    )
    with pytest.raises(UserError) as caught:
        DataDir.read(data)
    for part in (
        "wav.scp:3: duplicate ids: b",
        "wav.scp:4: c has no audio",
        "text: missing 2 of the ids in wav.scp: b, c",
        r"wav.scp: missing 1 of the ids in text: 'ghost\u200b'",
        "utt2spk:1: expected one speaker",
    ):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "has no wav.scp"),
        ({"wav_scp": "\n"}, "is empty"),
        ({"wav_scp": "a x", "utt2spk": "a s", "spk2utt": "t a"}, "disagrees with utt2spk about a"),
        ({"wav_scp": "a x", "spk2utt": "s a\nt a"}, "duplicate ids: a"),
        ({"wav_scp": "a x", "segments": "u b 0 1"}, "recordings in segments: b"),
        ({"wav_scp": "\n".join(map(str, range(30)))}, "robustfeat validate"),
    ],
)
def test_broken_directories(make_dir, files, message):
    with pytest.raises(UserError, match=message):
        DataDir.read(make_dir(**files))


def test_speakers_are_derived(make_dir):
    assert DataDir.read(make_dir(wav_scp="a x\nb x\n")).spk2utt == {"a": ["a"], "b": ["b"]}
    assert DataDir.read(make_dir(spk2utt="zed b a\n")).utt2spk == {"a": "zed", "b": "zed"}


def test_segments_round_trip_and_subset(tmp_path):
    segments = {"u": Segment("r", 0.1, -1), "v": Segment("s", 1 / 3, 2.0, 1)}
    DataDir({"r": "a b.wav", "s": "cat s |"}, segments=segments).write(tmp_path)
    data = DataDir.read(tmp_path)
    assert data.segments == segments and data.subset(["v"]).wav == {"s": "cat s |"}
    DataDir({"r": "x"}).write(tmp_path)
    assert DataDir.read(tmp_path).utterances == ["r"]


def test_audio_is_in_c_order_and_errors_keep_their_line(make_dir, make_wav):
    data = DataDir.read(make_dir(wav_scp=f"b {make_wav()}\nz /no.wav\nB {make_wav()}\n"))
    assert list(dict(data.subset("bB").audio())) == ["B", "b"]
    with pytest.raises(UserError, match=r"data/wav\.scp:2: utterance z"):
        list(data.split(3)[2].audio())


@given(st.lists(st.integers(0, 6), min_size=1, max_size=30), st.integers(1, 40))
def test_split_loses_nothing_and_leaves_no_job_empty(groups, n):
    utt2spk = {f"u{i:02}": f"g{group}" for i, group in enumerate(groups)}
    plain = DataDir(dict.fromkeys(utt2spk, "x"), utt2spk=utt2spk)
    parts = [part.utterances for part in plain.split(n)]
    assert [key for part in parts for key in part] == list(utt2spk)
    assert len(parts) == min(n, len(groups)) and max(map(len, parts)) - min(map(len, parts)) <= 1
    segments = {key: Segment(group, 0, 1) for key, group in utt2spk.items()}
    cut = DataDir(dict.fromkeys(utt2spk.values(), "x"), segments=segments)
    for split in (plain.split(n, by_speaker=True), cut.split(n)):
        assert len(split) == min(n, len(set(groups)))
        assert sorted(key for part in split for key in part.utterances) == list(utt2spk)
        assert sum(len({utt2spk[key] for key in p.utterances}) for p in split) == len(set(groups))


def test_odd_ids_stay_text(tmp_path):
    ids = ["a/b", "a%2Fb", "..", ".", "../x", "-rf", "$(x)", "'\"", "<b>", "=1", "~", "é" * 200]
    ids.append(ids[-1] + "x")
    write_table(tmp_path / "table", dict.fromkeys(ids, "v"))
    assert list(read_table(tmp_path / "table")) == sorted(ids, key=str.encode)
    (folder := tmp_path / "files").mkdir()
    for name in map(safe_filename, ids):
        assert name[0] not in ".-" and all(c.isalnum() or c in "%._-+" for c in name)
        (folder / f"{name}.wav").touch(exist_ok=False)
    assert safe_filename("f04-017_a.b") == "f04-017_a.b"


@pytest.mark.parametrize("table", [{"a b": "x"}, {"": "x"}, {"a": "x\ny z"}, {"a": "\udce9"}])
def test_what_would_not_read_back_is_not_written(tmp_path, table):
    with pytest.raises(UserError):
        write_table(tmp_path / "table", table)
    assert not list(tmp_path.iterdir())
