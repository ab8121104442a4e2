import gzip
import shutil
from collections import Counter

import numpy as np
import pytest
import soundfile

from robustfeat.corpora import sets
from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.own import has_pipes
from robustfeat.corpora.prepare import checksums, source_identity
from robustfeat.corpora.source import hold_out
from robustfeat.errors import UserError

ARPA = "\\data\\\nngram 1=3\n\n\\1-grams:\n-1\t<s>\n-1\t</s>\n-1\tyes\n\n\\end\\\n"


@pytest.fixture
def own(kit, tmp_path):
    """Writes a corpus file beside two data directories and a noise."""
    folder = tmp_path / "my corpus é"

    def write(speech="", rest="", rate=8000):
        if not folder.exists():
            kit.data_dir(folder / "train", 11, 2, rate)
            kit.data_dir(folder / "test", 2, 4, rate)
            kit.noise_file(folder / "fan.wav", 16000)
        (path := folder / "mine.yaml").write_text(
            f"format: 1\nsample_rate: {rate}\nspeech: {{train: train, test: test, {speech}}}\n"
            f"noises: {{fan: fan.wav}}\nsnrs: [10, 0]\n{rest}"
        )
        return path

    write.folder = folder
    return write


@pytest.mark.parametrize("rate", [8000, 16000])
def test_a_short_file_gives_every_set(own, kit, tmp_path, rate):
    data = kit.build(own(rate=rate), tmp_path / "data")
    names = {"clean", "train", "train_multi", "dev", "test_clean", "test_A_fan_10", "test_A_fan_0"}
    assert {path.name for path in data.iterdir() if path.name[0] != "."} == names
    assert (data / "clean/lexicon.txt").read_text() == "no no\nyes yes\n"
    assert kit.same_audio(data / "test_clean", own.folder / "test")
    clean = kit.audio(own.folder / "test")
    for utt, noisy in kit.audio(data / "test_A_fan_10").items():
        assert kit.snr(noisy, clean[utt], rate, "none") == pytest.approx(10, abs=0.1)

    held = Counter(kit.table(data / "dev/utt2uniq").values())
    trained = kit.table(data / "train/utt2spk")
    assert list(held.values()) == [6, 6]
    assert len(trained) == 20
    assert not {utt.split("-")[0] for utt in held} & set(trained.values())
    assert kit.table(data / "train_multi/utt2spk") == trained
    shares = Counter(kit.table(data / "train_multi/utt2cond").values())
    assert shares == dict.fromkeys(["clean clean", "fan 20", "fan 15", "fan 10", "fan 5"], 4)


def test_tests_never_hear_the_half_of_a_noise_that_training_does(own, kit, tmp_path):
    data = kit.build(own(), tmp_path / "data")
    for name, low, high in (("dev", 0, 2), ("train_multi", 0, 2), ("test_A_fan_0", 2, 4)):
        for record in kit.table(data / name / "utt2mix").values():
            assert low * 8000 <= int(record.split()[1]) <= high * 8000 - 6400


def test_order_and_caches_change_nothing(own, kit, tmp_path, monkeypatch):
    together = kit.build(own(), tmp_path / "together")
    monkeypatch.setattr(sets, "CACHED_BYTES", 0)
    for name in ("test_A_fan_0", "dev"):  # each as a job of its own would make it
        sets._cached_noise.cache_clear()
        alone = kit.build(own(), tmp_path / name, [name])
        assert kit.same_audio(alone / name, together / name)


def test_new_audio_in_the_same_place_is_not_served_from_a_cache(own, kit, tmp_path):
    names = ["test_A_fan_0"]
    kit.build(own(), tmp_path / "data", names)
    kit.noise_file(own.folder / "fan.wav", 16000, seed=1)
    soundfile.write(own.folder / "test/test0-0.wav", kit.voice(99), 8000)
    again = kit.build(own(), tmp_path / "data", names)
    assert kit.same_audio(again / names[0], kit.build(own(), tmp_path / "new", names) / names[0])


def test_quick_keeps_a_quarter_of_each_speaker_unchanged(own, kit, tmp_path):
    full = kit.audio(kit.build(own(), tmp_path / "full") / "test_A_fan_0")
    quick = kit.audio(kit.build(own(), tmp_path / "quick", quick=True) / "test_A_fan_0")
    assert [utt.split("-")[0] for utt in quick] == ["test0", "test1"]
    assert all(np.array_equal(quick[utt], full[utt]) for utt in quick)


def test_noisy_tests_and_a_given_dev_set(own, kit, tmp_path):
    path = own("dev: dev, noisy_tests: [{dir: bus, noise: bus}]", "filter: g712")
    kit.data_dir(own.folder / "dev")
    bus = kit.data_dir(own.folder / "bus")
    data = kit.build(path, tmp_path / "data")
    assert kit.same_audio(data / "test_recorded_bus", bus)
    assert set(kit.table(data / "test_recorded_bus/utt2cond").values()) == {"bus unknown"}
    assert len(kit.table(data / "train/text")) == 22
    assert set(kit.table(data / "dev/utt2uniq").values()) == set(kit.table(own.folder / "dev/text"))


def test_segments_and_pipes(own, kit, tmp_path):
    path = own()
    assert not has_pipes(load_corpus(path))
    test = own.folder / "test"
    expected = kit.audio(test)
    soundfile.write(test / "all.flac", np.concatenate([*expected.values()]) / 32768, 8000)
    (test / "wav.scp").write_text(f"all cat '{test}/all.flac' |\n", "utf-8")
    lines = [f"{utt} all {0.8 * n:.1f} {0.8 * n + 0.8:.1f}\n" for n, utt in enumerate(expected)]
    (test / "segments").write_text("".join(lines))
    found = kit.audio(kit.build(path, tmp_path / "data", ["test_clean"]) / "test_clean")
    assert all(np.array_equal(found[utt], expected[utt]) for utt in expected)
    with pytest.raises(UserError, match="pipe"):
        kit.build(path, tmp_path / "data", allow_pipes=False)
    assert has_pipes(load_corpus(path))
    before = source_identity(load_corpus(path))
    soundfile.write(test / "all.flac", np.zeros(9), 8000)
    assert source_identity(load_corpus(path)) != before


def test_lexicon_and_arpa_are_put_in_kaldi_s_form(own, kit, tmp_path):
    path = own("lexicon: words.dic, arpa: lm.gz")
    (own.folder / "words.dic").write_text("yes\tY EH S\r\nyes(2) Y AE\r\nno N OW", "utf-16")
    (own.folder / "lm.gz").write_bytes(gzip.compress(ARPA.encode()))
    clean = kit.build(path, tmp_path / "data", []) / "clean"
    assert load_corpus(path).model == {"units": "phones", "grammar": "arpa"}
    assert (clean / "lexicon.txt").read_text() == "no N OW\nyes Y AE\nyes Y EH S\n"
    assert (clean / "lm.arpa").read_text().strip() == ARPA.strip()

    kit.build(own("lexicon: words.dic", "model: {units: words}"), tmp_path / "data", [])
    assert (clean / "lexicon.txt").read_text() == "no no\nyes yes\n"
    assert (clean / "phone_lexicon.txt").read_text().startswith("no N OW\n")


@pytest.mark.parametrize(
    ("key", "content", "message"),
    [
        ("lexicon", b"yes Y EH S\nno\n", "file:2: 'no' has no pronunciation"),
        ("lexicon", b"yes 1.0\n", "file:1: 'yes' has no pronunciation"),
        ("lexicon", b"\n", "empty"),
        ("arpa", ARPA[:-9].encode(), "not a whole ARPA"),
        ("arpa", gzip.compress(ARPA.encode(), mtime=0)[:-9], "cannot unpack"),
    ],
    ids=["no phones", "lexiconp", "empty", "cut", "cut gzip"],
)
def test_a_bad_lexicon_or_model_is_named(own, kit, tmp_path, key, content, message):
    path = own(f"{key}: file")
    (own.folder / "file").write_bytes(content)
    with pytest.raises(UserError, match=message):
        kit.build(path, tmp_path / "data")


@pytest.mark.parametrize(
    ("lexicon", "train", "test", "expected"),
    [
        (
            "",
            "Yes. yes nine, nine, “nine” <unk> th-",
            "YES! nine. th",
            "yes yes nine, nine, nine, <unk> th-|yes nine, th",
        ),
        ("", "yes nine.", "Yes. nine", "yes nine|yes nine"),
        ("", "Yes. No.", "No.", "Yes. No.|No."),
        ("", "yes no", "YES no.", "yes no|YES no"),
        ("", "İki iki Kır. kır kir", "KIR", "iki iki kır kır kir|kır"),
        ("YES Y\nA. EY\nA AH\n", "Yes. yes A. a", "yes, A", "YES YES A. A|YES A"),
    ],
)
def test_a_word_has_one_spelling(own, kit, tmp_path, caplog, lexicon, train, test, expected):
    path = own("lexicon: words.dic" if lexicon else "")
    (own.folder / "words.dic").write_text(lexicon)
    for name, words in (("train", train), ("test", test)):
        text = own.folder / name / "text"
        text.write_text(text.read_text().replace("yes no", words), "utf-8")
    clean = kit.build(path, tmp_path / "data", []) / "clean"
    said = [kit.table(clean / name / "text").popitem()[1] for name in ("train", "test")]
    assert "|".join(said) == expected
    assert set(kit.table(clean / "lexicon.txt")) == set(said[0].split())
    assert ("several ways" in caplog.text) == (expected != f"{train}|{test}")


def test_a_folder_of_noises_is_the_list_of_its_recordings(own, kit):
    path = own()
    path.write_text(path.read_text().replace("fan.wav", "clips"))
    (clips := own.folder / "clips/more").mkdir(parents=True)
    for name in ("README.txt", "._b.wav"):
        (clips / name).touch()
    with pytest.raises(UserError, match=r"(?s)clips: the folder holds no recording.*WAV"):
        load_corpus(path)
    files = [kit.noise_file(file) for file in (clips.parent / "a.FLAC", clips / "b.wav")]
    assert load_corpus(path).noises == {"fan": tuple(map(str, files))}


@pytest.mark.parametrize(
    "content", ["path\tsentence\na.wav\tyes: no\n", "a.wav,yes\n", '{"audio_filepath": "a.wav"}\n']
)
def test_a_table_is_not_taken_for_a_corpus_file(kit, tmp_path, content):
    (tmp_path / "train.tsv").write_text(content)
    with pytest.raises(UserError, match=r"train.tsv(:| has) no (header|line|usable)"):
        kit.build(tmp_path / "train.tsv", tmp_path / "data")


def test_relative_audio_paths_are_found_from_the_user_s_own_recipe(own, kit, tmp_path):
    path = own()
    expected = kit.audio(own.folder / "test")
    (own.folder / "test/wav.scp").write_text("".join(f"{u} test/{u}.wav\n" for u in expected))
    found = kit.audio(kit.build(path, tmp_path / "data", ["test_clean"]) / "test_clean")
    assert all(np.array_equal(found[utt], expected[utt]) for utt in expected)


def test_transcripts_are_needed(own, kit, tmp_path):
    path = own()
    (own.folder / "test/text").unlink()
    with pytest.raises(UserError, match="no file 'text'"):
        kit.build(path, tmp_path / "data")


def test_the_identity_follows_the_files_and_the_checksums_follow_their_content(own, kit, tmp_path):
    corpus = load_corpus(own())
    moved = shutil.copytree(own.folder, tmp_path / "moved", copy_function=shutil.copyfile)
    assert checksums(load_corpus(moved / "mine.yaml")) == (before := checksums(corpus))
    seen = [source_identity(corpus)]
    assert source_identity(corpus) == seen[0]
    for change in (
        lambda: kit.noise_file(own.folder / "fan.wav", seconds=5),
        lambda: soundfile.write(own.folder / "train/train0-0.wav", kit.voice(0, seconds=1), 8000),
        lambda: (text := own.folder / "test/text").write_text(text.read_text().replace("no", "on")),
    ):
        change()
        assert source_identity(corpus) not in seen
        seen.append(source_identity(corpus))
    assert all(digest != before[name] for name, digest in checksums(corpus).items())


def test_few_speakers_each_give_some_utterances():
    utt2spk = {f"{speaker}{n}": speaker for speaker in "abc" for n in range(1000)}
    assert Counter(utt[0] for utt in hold_out(utt2spk, 90, 0)) == {"a": 30, "b": 30, "c": 30}
    with pytest.raises(UserError, match="too small"):
        hold_out({"a1": "a"}, 90, 0)
