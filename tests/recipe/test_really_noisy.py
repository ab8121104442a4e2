"""From the directories that Kaldi's CHiME-4 recipe leaves to its table, on a replica."""

import json

import kaldi_replicas


def test_chime4_from_its_directories_to_its_table(recipe, tmp_path):
    recipe.env["ROBUSTFEAT_CHIME4"] = str(kaldi_replicas.chime4(tmp_path / "s5_1ch"))
    printed = recipe.run("--corpus=chime4", "--systems=mfcc", "--training=multi").stdout
    assert "Ranking by WER (%) on set eval-real" in printed
    assert "| eval-real | " in (recipe.folder / "exp/chime4_multi/RESULTS.md").read_text()
    mfcc = recipe.results("exp/chime4_multi")["systems"]["mfcc"]
    assert len(mfcc["cells"]) == 16 and mfcc["average"] < 30
    assert mfcc["cells"][-1]["words"] == 24  # <NOISE> is none, in tuning too
    tuning = (recipe.folder / "exp/chime4_multi/mfcc/decode/dev/tuning.json").read_text()
    assert [condition["words"] for condition in json.loads(tuning)["conditions"]] == [32]
