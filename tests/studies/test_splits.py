import json

import pytest

from robustfeat.io.text.textfile import read_transcripts
from robustfeat.scoring.counts import count_errors

SMALL = """\
extends: tiny.yaml
speech: {train_utterances: 50, dev_utterances: 4, test_utterances: 6}
sets: {A: {noises: [white], seen: true}}
snrs: [15]
dev_snrs: [15]
model: {gaussians: 1, iterations: 6}
"""


def test_the_papers_test_on_a_tiny_corpus(recipe):
    (recipe.folder / "small.yaml").write_text(SMALL)
    command = ["splits", "--corpus=small.yaml", "--systems=cmd-pcsd", "--engine=embedded", "--nj=1"]
    first = recipe.robustfeat(*command, "--splits=2")
    assert "cmd-pcsd against mfcc28" in first.stdout
    assert "without insertions" in first.stdout and "WER" in first.stdout
    root = recipe.folder / "exp/small_tied_splits"
    assert "SYNTHETIC" in (root / "SPLITS.md").read_text()
    clean, noisy = json.loads((root / "splits.json").read_text())["systems"]["cmd-pcsd"]
    assert sum(clean["sub"] + clean["del"]) < sum(clean["words"]) / 2
    tests = []
    for index, tag in enumerate(["utterances20_seed1", "utterances20_seed2"]):
        data = recipe.folder / f"data/small_{tag}"
        train, dev, test = (
            read_transcripts(data / "clean" / part / "text") for part in ("train", "dev", "test")
        )
        assert len(test) == 12
        assert len(train | dev | test) == len(train) + len(dev) + len(test) == 60
        hyp = read_transcripts(root / tag / "cmd-pcsd/decode/test_A_white_15/hyp.txt")
        counts = count_errors(test, hyp)
        expected = [counts.words, counts.substitutions, counts.deletions, counts.insertions]
        assert [noisy[key][index] for key in ("words", "sub", "del", "ins")] == expected
        tests.append(test)
    assert tests[0] != tests[1]

    again = recipe.robustfeat(*command, "--splits=1", "--seed=2", "--errors=all")
    assert "reused" in again.stderr and "made" not in again.stderr
    assert "without insertions" not in again.stdout


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--splits=0", "1 or more"),
        ("--test-share=20", "between 0 and 1"),
        ("--reference=te", "nothing to compare"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(cli, tmp_path, option, message):
    result = cli("splits", "--systems=te", "--exp-dir", tmp_path / "exp", option)
    assert result.code == 1 and message in result.err
    assert not (tmp_path / "exp").exists()


@pytest.mark.parametrize("name", ["SPLITS.md", "splits.json", "utterances20_seed3.yaml"])
def test_a_users_file_in_its_folder_is_kept(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    result = cli("splits", "--systems=te", "--exp-dir", tmp_path)
    assert result.code == 1 and f"{name} exists" in result.err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
