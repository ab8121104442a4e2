"""`--corpus` with a table, a folder or a data directory in place of a corpus file."""

import logging
from itertools import product

import pytest
import soundfile

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.language.letters import letter_lexicon, spell, with_characters_apart
from robustfeat.corpora.prepare import checksums, source_identity
from robustfeat.corpora.source import Split
from robustfeat.corpora.splitting.by_speaker import set_aside
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.options import Options

WORDS = ["".join(letters) for letters in product("даб", repeat=4)]


@pytest.fixture
def table(kit, tmp_path):
    (folder := tmp_path / "ru").mkdir()
    rows = ["speaker,path,sentence"]
    for n in range(20):
        soundfile.write(folder / f"{n}.flac", kit.voice(n), 8000)
        rows.append(f"s{n % 10},{n}.flac,{' '.join(WORDS[4 * n : 4 * n + 4]).capitalize()}!")
    (folder / "metadata.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder / "metadata.csv"


def test_a_table_is_split_by_speaker_and_spelt_by_letters(table, kit, tmp_path, caplog):
    caplog.set_level(logging.INFO, "robustfeat")
    corpus = load_corpus(table)
    assert (corpus.name, corpus.sample_rate) == ("ru_metadata", 8000)
    assert corpus.model == {"units": "phones", "grammar": "bigram"}
    assert corpus.used_noises == ["babble", "white", "pink", "clatter"]
    (mine := tmp_path / "mine.yaml").write_text(
        "extends: ru/metadata.csv\nsets: {A: {noises: [white], seen: true}}"
    )
    clean = kit.build(mine, tmp_path / "data", ["test_clean"]) / "clean"
    voices = [set(kit.table(clean / part / "spk2utt")) for part in ("train", "dev", "test")]
    assert ([*map(len, voices)], len(set().union(*voices))) == ([7, 1, 2], 10)
    trained = " ".join(kit.table(clean / "train/text").values()).split()
    assert kit.table(clean / "lexicon.txt") == {word: " ".join(word) for word in trained}
    assert "spelt by their letters" in caplog.text
    assert "16 of the 16 test words" in caplog.text


def test_a_changed_source_is_noticed(table, kit):
    def state():
        corpus = load_corpus(table)
        return str(source_identity(corpus)), checksums(corpus)["speech"]

    states = [state(), state()]
    table.write_text(table.read_text("utf-8").replace("!", " да", 1), encoding="utf-8")
    states.append(state())
    soundfile.write(table.with_name("3.flac"), kit.voice(99), 8000)
    states.append(state())
    assert [len(set(side)) for side in zip(*states, strict=True)] == [3, 3]


def test_a_data_directory_is_never_written_into(kit, tmp_path):
    mine = kit.data_dir(tmp_path / "data/mine", rate=16000)
    exp = Experiment(Options(corpus=str(mine), data_dir=str(mine.parent)))
    assert (exp.data.name, exp.corpus.sample_rate) == ("mine_sets", 16000)
    assert exp.corpus.model == {"units": "words", "grammar": "loop"}


def test_a_folder_may_stand_for_all_the_noises(table, kit, tmp_path):
    (tmp_path / "sounds").mkdir()
    files = [kit.noise_file(tmp_path / "sounds" / name) for name in ("big fan.wav", "tap.flac")]
    (tmp_path / "mine.yaml").write_text("extends: ru\nnoises: sounds")
    corpus = load_corpus(tmp_path / "mine.yaml")
    assert corpus.noises == {"big_fan": str(files[0]), "tap": str(files[1])}
    assert corpus.used_noises == ["big_fan", "tap"]


@pytest.mark.parametrize(
    ("sizes", "shared"),
    [
        ([50] * 6, []),
        ([300, 30, 30, 20, 9], []),
        ([50] * 3, ["dev"]),
        ([50] * 2, ["test", "dev"]),
        ([100], ["test", "dev"]),
        ([200, 1, 1], ["test", "dev"]),
    ],
)
def test_speakers_are_shared_only_where_there_are_too_few(caplog, sizes, shared):
    utt2spk = {f"{s}-{n}": str(s) for s, size in enumerate(sizes) for n in range(size)}
    pool = Split(dict.fromkeys(utt2spk, ()), utt2spk, None)
    splits = set_aside(pool, {"test": 1000, "dev": 100}, 0)
    assert sorted(utt for part in splits.values() for utt in part.text) == sorted(utt2spk)
    trained = set(splits["train"].speakers().values())
    for name in ("test", "dev"):
        assert splits[name].text
        assert trained.isdisjoint(splits[name].speakers().values()) == (name not in shared)
        assert (f"for the {name} set" in caplog.text) == (name in shared)


@pytest.mark.parametrize(
    ("word", "units"),
    [("Don't", "d o n t"), ("cafe\u0301", "c a f é"), ("क्या", "क य ा"), ("[noise]", "SPN")],
)
def test_spelling(word, units):
    assert spell(word) == tuple(units.split())


def test_korean_is_spelt_by_jamo_and_unspaced_scripts_by_character():
    assert spell("한") == ("\u1112", "\u1161", "\u11ab")
    splits = with_characters_apart({"train": Split({"u": ["我用gpu了", "กิน"]}, {}, None)})
    assert splits["train"].text["u"] == ["我", "用", "gpu", "了", "กิ", "น"]


def test_a_language_model_s_words_are_spelt_too(tmp_path):
    arpa = tmp_path / "lm.arpa"
    arpa.write_text("\\data\\\nngram 1=2\n\\1-grams:\n-1 <s>\n-1 ON\n\\end\\\n")
    lexicon = letter_lexicon({"train": Split({"u": ["no"]}, {}, None)}, arpa)
    assert lexicon == {"no": [("n", "o")], "on": [("o", "n")]}
