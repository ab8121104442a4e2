"""Corpora whose speech is noisy already: Aurora-4, CHiME-4, REVERB, and a user's own."""

import json
import re
import shutil
from pathlib import Path

import pytest

import kaldi_replicas
from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.corpora.prepare import protocol_identity
from robustfeat.errors import UserError

OWN = "format: 1\nsample_rate: 8000\nadd_noise: false\n"
SPEECH = "speech: {train: train, dev: dev, noisy_tests: [{dir: test, noise: fan%s}]%s}\n"


@pytest.fixture
def task(cli, kit, tmp_path, monkeypatch):
    """Take a replica through stages 1 and 2. Returns what scores a recogniser's hypotheses."""
    monkeypatch.chdir(tmp_path)

    def prepare(name):
        monkeypatch.setenv(f"ROBUSTFEAT_{name.upper()}", "s5")
        getattr(kaldi_replicas, name)(tmp_path / "s5")
        sets = [f"data/{name}/{each.name}" for each in plan_sets(load_corpus(name), False)]
        for step, folders in (("prepare", []), ("corrupt", ["--nj=1", *sets])):
            done = cli("step", step, f"--corpus={name}", f"data/{name}/clean", *folders)
            assert done.code == 0 and "warning" not in done.err, done.err

        def score(system, hear):
            Path(system).mkdir()
            for data in Path("data", name).glob("test_*"):
                heard = (f"{u} {hear(u, said)}\n" for u, said in kit.table(data / "text").items())
                Path(system, data.name).write_text("".join(heard))
            folders = ["--data-dir=data", "--exp-dir=exp", system]
            done = cli("score", f"--corpus={name}", f"--name={system}", *folders)
            assert done.code == 0, done.err
            return done.out

        return score

    return prepare


def row(printed, first):
    """The entries after `first` in the last line of a table that has it."""
    lines = (line.replace("|", " ").replace("*", "").split() for line in printed.splitlines())
    fields = [fields for fields in lines if first in fields[:2]][-1]
    return " ".join(fields[fields.index(first) + 1 :])


def losing(words, said):
    return " ".join(said.split()[: -words or None])


def sources(system):
    result = json.loads(Path("exp/results.json").read_text())["systems"][system]
    return {source for listed in result["utterances"] for source in listed["sources"]}


@pytest.mark.skipif(not shutil.which("sox"), reason="needs sox, which Aurora-4's wav.scp runs")
def test_aurora4_has_four_sets_and_the_average_of_fourteen(task, cli, kit):
    score = task("aurora4")
    lost = dict(zip("0123456789abcd", [0, 1, 1, 1, 1, 1, 4, 2, 3, 3, 3, 3, 3, 3], strict=True))
    printed = score("chain", lambda utt, said: "<UNK> " + losing(lost[utt[-1]], said))
    assert row(printed, "B") == "25.00 25.00 25.00 25.00 25.00 100.00 37.50"
    assert row(printed, "chain") == "51.79 0.00 37.50 50.00 75.00"  # 29 words of 14 × 4
    assert "| 51.79 | 0.00 | 37.50 | 50.00 | 75.00 |" in Path("exp/RESULTS.md").read_text()
    table = cli("table", "--format=markdown", "exp").out
    assert row(table, "system") == "A B C D average"
    assert row(table, "chain") == "0.0 37.5 50.0 75.0 51.8"
    assert sources("chain") == {"440c0201", "440c0202"}

    data, kaldis = Path("data/aurora4"), Path("s5/data")
    assert [*kit.table(data / "test_D_car/text")] == ["440c02018", "440c02028"]
    for ours, theirs in (("train", "train_si84_clean"), ("train_multi", "train_si84_multi")):
        assert kit.table(data / ours / "text") == kit.table(kaldis / theirs / "text")
    words = kaldi_replicas.sentence("050c0201")
    assert (
        kit.audio(data / "dev")["050c0201d"] == kaldi_replicas.speak(words, "050c0201d", 200)
    ).all()


def test_chime4_is_ranked_by_real_evaluation_speech(task, cli, kit):
    score = task("chime4")

    def hear(utt, said):
        place = kaldi_replicas.PLACES.index(utt.split("_")[2])
        return losing(place if re.match("F05.*REAL", utt) else int("F01" in utt), said)

    printed = score("base", hear)
    assert row(printed, "set") == "BUS CAF PED STR average"
    assert row(printed, "dev-simu") == "25.00 25.00 25.00 25.00 25.00"
    assert row(printed, "eval-real") == "0.00 25.00 50.00 75.00 37.50"
    assert row(printed, "system") == "eval-real dev-simu dev-real eval-simu"
    base = json.loads(Path("exp/results.json").read_text())["systems"]["base"]
    assert (base["average"], base["averaged_sets"]) == (37.5, ["eval-real"])
    assert len(sources("base")) == 7 and len(kit.table(Path("data/chime4/train_multi/text"))) == 32

    score("new", lambda utt, said: "" if re.match("F05.*SIMU", utt) else said)
    gate = cli("compare", "exp", "--pair", "base", "new", "--same-model")
    assert gate.code == 1 and "new against base: set eval-simu, " in gate.out
    assert re.search(r"average set eval-real +37.50 +0.00 .* better", gate.out)
    table = cli("table", "--by=noise", "--format=markdown", "--digits=0", "exp").out
    assert row(table, "base") == "25 " * 10 + "0 " * 5 + "0 25 50 75 38"
    assert "by set and condition" in Path("exp/report.html").read_text()


def test_reverb_has_rooms_near_and_far_and_counts_noise_tags(task):
    score = task("reverb")
    printed = score("base", lambda u, said: losing("far_room1" in u, said.replace("<NOISE>", "")))
    rooms = "room1-near room1-far room2-near room2-far room3-near room3-far"
    assert row(printed, "set") == f"{rooms} average"
    assert row(printed, "SimData") == "11.11 33.33 11.11 11.11 11.11 11.11 14.81"
    assert row(printed, "RealData") == "11.11 33.33 22.22"
    assert row(printed, "base") == "22.22 14.81" and len(sources("base")) == 8


@pytest.mark.parametrize(
    ("name", "folder", "advice"),
    [
        ("aurora4", "data/dev_0330", "stage 2 of run.sh in Kaldi's egs/aurora4/s5"),
        ("aurora4", "data/local/dict", "stage 1 of run.sh in Kaldi's egs/aurora4/s5"),
        ("chime4", "data/tr05_orig_clean", "stage 0 of run.sh in Kaldi's egs/chime4/s5_1ch"),
        ("chime4", "data/et05_real_isolated_1ch_track", "--enhancement isolated_1ch_track"),
        ("reverb", "data/local/nist_lm", "stage 4 of run.sh in Kaldi's egs/reverb/s5"),
        ("reverb", "data/tr_simu_8ch", "stage 1 of run.sh in Kaldi's egs/reverb/s5"),
    ],
)
def test_what_is_missing_is_named_with_its_stage(cli, tmp_path, monkeypatch, name, folder, advice):
    variable = f"ROBUSTFEAT_{name.upper()}"
    monkeypatch.delenv(variable, raising=False)
    prepare = ["step", "prepare", f"--corpus={name}", tmp_path / "clean"]
    assert f"{variable} is not set" in cli(*prepare).err
    monkeypatch.setenv(variable, str(getattr(kaldi_replicas, name)(tmp_path / "s5")))
    shutil.rmtree(tmp_path / "s5" / folder)
    done = cli(*prepare)
    assert done.code == 1 and f"\n  {folder}" in done.err and advice in done.err
    assert done.err.count("made by") == 1


def test_a_file_moves_the_folder_and_changes_one_directory(tmp_path):
    text = "extends: reverb\nspeech: {path: s5, train_multi: data/tr_simu_1ch}"
    (tmp_path / "one.yaml").write_text(text)
    speech = load_corpus(tmp_path / "one.yaml").speech
    assert speech.train_multi == str(tmp_path / "s5/data/tr_simu_1ch")
    assert speech.noisy_tests[0].dir == str(tmp_path / "s5/data/et_simu_1ch")


def test_own_directories_are_used_as_they_are(kit, tmp_path):
    for name in ("train", "dev", "test"):
        kit.data_dir(tmp_path / name)
    (file := tmp_path / "own.yaml").write_text(OWN + SPEECH % (", ids: ^test1", ""))
    data = kit.build(file, tmp_path / "data")
    for ours, theirs in (("train", "train"), ("train_multi", "train"), ("dev", "dev")):
        assert kit.same_audio(data / ours, tmp_path / theirs)
    assert [test.name for test in data.glob("test_*")] == ["test_recorded_fan"]
    assert [*kit.table(data / "test_recorded_fan/text")] == ["test1-0", "test1-1"]
    assert set(kit.table(data / "dev/utt2cond").values()) == {"recorded unknown"}

    before = protocol_identity(load_corpus(file))
    file.write_text(OWN + SPEECH % (", ids: _far", ""))
    assert protocol_identity(load_corpus(file)) != before
    with pytest.raises(UserError, match=r"has a match for '_far'\. They are test0-0"):
        kit.build(file, tmp_path / "other")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OWN + SPEECH % (", ids: '*BUS'", ""), "not a regular expression"),
        (OWN + SPEECH % ("", "") + "noises: {fan: fan.wav}", "Remove 'noises'"),
        (OWN + SPEECH % ("", "") + "average: [recordd]", "Did you mean 'recorded'"),
        (OWN + SPEECH % (", snr: 5", "") + "average: [recorded]", "Remove 'average'"),
        (OWN + "speech: {train: a, train_multi: b, test: c}", "could still be in 'train_multi'"),
        (OWN.replace("false", "true") + SPEECH % ("", ", train_multi: b"), "add_noise: false"),
        ("extends: digits\nadd_noise: false", "is for data directories"),
    ],
)
def test_mistakes(tmp_path, text, message):
    (tmp_path / "own.yaml").write_text(text)
    with pytest.raises(UserError, match=message):
        load_corpus(tmp_path / "own.yaml")
