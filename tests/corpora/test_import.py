"""`robustfeat import`, on each kind of source as people save it."""

import gzip
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from robustfeat.corpora.importing.gather import gather
from robustfeat.corpora.importing.normalise import normalise
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.io.segments import Segment


@pytest.fixture(autouse=True)
def record(kit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(*names, rate=8000, seconds=0.6):
        for name in names:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(name, kit.voice(0, rate, seconds), rate)

    return write


def save(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return Path(name)


def json_lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def said(source):
    return {utt: " ".join(words) for utt, words in gather(Path(source)).data.text.items()}


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("“Don’t,” she said—'twice'...", "don't she said twice"),
        ("¿Well-known?\u00a0CAFE\u0301!", "well known café"),
        ("हिन्दी में बोलिए।", "हिन्दी में बोलिए"),
        ("می\u200cخواهم، \u200fبله؟", "می\u200cخواهم بله"),
        ("İKİ KIRMIZI", "iki kırmızı"),
        ("ΟΔΟΣ; Col·legi Ինչո՞ւ", "οδος col·legi ինչու"),
        ("<i>It&#39;s so</i>&nbsp;good", "it's so good"),
        ("「你好」，世界。", "你好 世界"),
        ("<s> A [NOISE] <unk> (b) 5€ </s>", "a [noise] <unk> b 5€"),
    ],
)
def test_transcripts_become_spoken_words(written, spoken):
    assert normalise(written) == spoken.split(" ")


def test_common_voice_with_quotation_marks_mp3_and_mixed_rates(cli, record):
    record("cv/clips/a.mp3", "cv/clips/b.mp3", "cv/clips/d.mp3", rate=48000)
    record("cv/clips/c.mp3", rate=32000)
    save("cv/clips/bad.mp3", "not audio")
    one, two = "a" * 128, "b" * 128
    rows = [
        (one, "a.mp3", '"It never closes'),
        (two, "b.mp3", 'It never opened."'),
        (one, "c.mp3", '"Yes," he said'),
        (two, "d.mp3", "..."),
        (two, "gone.mp3", "Gone"),
        (two, "bad.mp3", "Bad"),
        (two, "b.mp3", "Again"),
    ]
    lines = "".join("\t".join([*row, "2", ""]) + "\n" for row in rows)
    save("cv/validated.tsv", f"client_id\tpath\tsentence\tup_votes\tage\n{lines}")
    result = cli("import", "cv", "data")
    assert result.code == 0
    data = DataDir.read("data")
    assert data.text == {
        f"{one[:16]}-a": ["it", "never", "closes"],
        f"{one[:16]}-c": ["yes", "he", "said"],
        f"{two[:16]}-b": ["it", "never", "opened"],
    }
    assert {(a.rate, len(a.samples)) for _, a in data.audio()} == {(48000, 38400)}
    report = Path("data/import_report.txt").read_text()
    for line, why in ((5, "no transcript"), (6, "missing"), (7, "cannot be read"), (8, "twice")):
        assert any(f"tsv:{line}\t" in row and why in row for row in report.splitlines())
        assert why in result.err
    assert '"Yes," he said\tyes he said' in report
    assert "0 errors, 0 warnings" in cli("validate", "data").out

    assert cli("import", "--wav", "--sample-rate", 16000, "--keep-text", "cv", "data").code == 0
    data = DataDir.read("data")
    assert data.text[f"{one[:16]}-c"] == ['"Yes,"', "he", "said"]
    kinds = {(i.format, i.samplerate) for i in map(soundfile.info, data.wav.values())}
    assert kinds == {("WAV", 16000)}


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        ('file_name,transcription\nx/a.wav,"One, ""two"""\nx/b.wav,Drei\n', "utf-8-sig"),
        ('My list;\r\n;\r\nFile Name;Text\r\nx\\a.wav;"One\r\ntwo"\r\n;\r\nx/b.wav;Drei', "utf-16"),
        ("path, sentence,,\nx/b.wav, Drei,,\nx/a.wav, One two,,\n", "utf-8"),
        ("path,sentence\nx/a.wav,One, two\nx/b.wav,Drei\n", "utf-8"),
        ('text,path\n"One\ntwo",x/a.wav\nDrei,x/b.wav\n', "utf-8"),
        ("x/a.wav|One, two\nx/b.wav|Drei\n", "utf-8"),
    ],
)
def test_tables_as_spreadsheets_save_them(record, table, encoding):
    record("set/x/a.wav", "set/x/b.wav")
    save("set/metadata.csv", table, encoding)
    assert said("set/metadata.csv") == said("set") == {"a": "one two", "b": "drei"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", "id,label\n1,yes\n", "Call them 'path' and 'sentence'"),
        ("t.csv", "", "It is empty"),
        ("t.csv", "path,text\na.wav,é\n", "t.csv:2: this line is not UTF-8"),
        ("t.csv", "path,text,text\na.wav,a,b\n", "two columns are called 'text'"),
        ("t.csv", "path,text\nb.wav,yes\n", "the audio file is missing: t.csv:2 (b.wav)"),
        ("t.json", '{"audio_filepath": "a.wav", "text": "a"}\n{"audio', "t.json:2: this is not"),
        ("t.json", '{"audio_filepath": "a.wav"}\n', "no line has both"),
        ("t.xlsx", "PK", "Save it as CSV"),
    ],
)
def test_a_bad_source_is_explained(cli, record, name, content, message):
    record("a.wav")
    result = cli("import", save(name, content, "latin-1"), "data")
    assert (result.code, Path("data").exists()) == (1, False)
    assert message in result.err


def test_speakers_whose_names_nearly_match_are_pointed_out(cli, record):
    record("a.wav", "b.wav", "c.wav")
    save("t.csv", "path,text,speaker\na.wav,a,Zoë\nb.wav,b,Zoe\u0308\nc.wav,c,ZOË\n")
    assert "several speakers: ZOË, Zoë\n" in cli("import", "t.csv", "data").err


def test_nemo_s_offsets_become_segments(record):
    record("long.wav", "short.wav", seconds=2.8)
    lines = json_lines(
        {"audio_filepath": "long.wav", "offset": 1.5, "duration": 1.6, "text": "b", "speaker": 0},
        {"audio_filepath": "long.wav", "duration": 1, "text": "a", "speaker": 0.0},
        {"audio_filepath": "long.wav", "offset": 2, "duration": 9, "text": "late"},
        {"audio_filepath": "short.wav", "duration": 2.9, "text": "c"},
    )
    imported = gather(save("m.json", lines))
    assert imported.data.segments == {
        "0-long-00000000": Segment("long", 0, 1),
        "0-long-00001500": Segment("long", 1.5, 3),
        "short": Segment("short", 0, 3),
    }
    assert [each.where for each in imported.skipped] == ["m.json:3"]


def test_lhotse_s_cuts_and_supervisions_give_the_same_speech(kit):
    samples = np.stack([kit.voice(seed, seconds=2.8) for seed in (0, 1)], axis=1)
    soundfile.write("r.wav", samples, 8000)
    source = {"type": "file", "channels": [0, 1], "source": "r.wav"}
    recording = {"id": "r", "sources": [source], "sampling_rate": 8000}
    spoken = {"id": "u", "recording_id": "r", "duration": 1, "channel": 1, "text": "Hi"}
    spoken["speaker"] = "s"
    cut = {"start": 1, "recording": recording, "supervisions": [spoken | {"start": 0.5}]}
    faster = cut | {"recording": recording | {"transforms": [{"name": "Speed"}]}}
    Path("cuts.jsonl.gz").write_bytes(gzip.compress(json_lines(cut, faster).encode()))
    save("recordings.jsonl", json_lines(recording))
    save("supervisions.jsonl", json_lines(spoken | {"start": 1.5}))
    for name in ("cuts.jsonl.gz", "recordings.jsonl", "supervisions.jsonl", "."):
        data = gather(Path(name)).data
        assert (data.text, data.utt2spk) == ({"s-u": ["hi"]}, {"s-u": "s"})
        assert np.array_equal(dict(data.audio())["s-u"].samples, samples[12000:20000, 1])


def test_a_folder_names_its_speakers_in_ids_that_kaldi_accepts(cli, record):
    names = ["ann/1", "ann/z", "ann-b/1", "ann (2)/take $(1)", "Zoë/day/1"]
    record(*(f"in/train/{name}.wav" for name in names), "in/train/ann/silent.wav")
    for number, name in enumerate(names[1:]):
        save(f"in/train/{name}.txt", f"Word\r\n{number}.", "utf-16")
    save("in/train/ann/1.lab", "0 1000 sil\n1000 9000 timed\n")
    for _ in range(2):  # the second time, the output lies inside the source
        assert "no .txt or .lab file beside it" in cli("import", "in", "in/data").err
    data = DataDir.read("in/data")
    sizes = {speaker: len(utts) for speaker, utts in data.spk2utt.items()}
    assert sizes == {"Zoë": 1, "ann": 2, "ann_2": 1, "ann_b": 1}
    assert data.text["ann_2-take_1"] == ["word", "2"]
    assert ["timed"] in data.text.values()
    assert "0 errors, 0 warnings" in cli("validate", "in/data").out


def test_folders_of_keywords_are_not_speakers(record):
    for name in ("yes/a", "yes/b", "no/c", "no/d"):
        record(f"{name}.wav")
        save(f"{name}.txt", name.split("/")[0])
    assert list(gather(Path()).data.spk2utt) == ["a", "b", "c", "d"]


def test_nothing_of_the_user_s_is_replaced(cli, record):
    record("in/a.wav")
    save("in/a.txt", "yes")
    assert "holds the input" in cli("import", "--overwrite", "in", "in").err
    assert cli("import", "in", "data").code == 0
    save("data/text", "a corrected\n")
    assert "text, which has been edited" in cli("import", "in", "data").err
    assert cli("import", "--overwrite", "in", "data").code == 0


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_m4a_is_converted(cli, record):
    record("a.wav")
    Path("in").mkdir()
    subprocess.run(["ffmpeg", "-v", "error", "-i", "a.wav", "in/it's.m4a"], check=True)
    save("in/it's.txt", "yes")
    assert cli("import", "in", "data").code == 0
    ((_, audio),) = DataDir.read("data").audio(AudioOptions(allow_pipes=False))
    assert len(audio.samples) >= 6400
