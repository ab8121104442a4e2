"""Someone else's front end in the recipe: the example, and that a change is always noticed."""

import shutil
from pathlib import Path

import kaldiio
import numpy as np

EXAMPLES = Path(__file__).parents[2] / "examples"
MUTE_START = '{ head -c 44 "$f"; head -c 800 /dev/zero; tail -c +845 "$f"; } >"$2/${f##*/}"'
FUNCTION = "import numpy\ndef f(x, rate):\n    return numpy.full((len(x) // 160, 2), %d)\n"


def statics(system):
    return dict(kaldiio.load_ark(f"exp/{system}/feats/dev/feats.ark"))


def test_the_example_goes_to_a_table_and_through_the_gate(finished):
    shutil.copytree(EXAMPLES, finished.folder / "examples", dirs_exist_ok=True)
    options = ["--corpus=tiny.yaml", "--engine=embedded", "--nj=1"]
    printed = finished.call(["examples/my_front_end.sh", *options]).stdout
    assert "\n| mine | " in printed and "PASS: nothing is significantly worse" in printed
    systems = finished.results("exp/my_front_end")["systems"]
    assert systems["mine"]["average"] < systems["mfcc"]["average"]


def test_a_changed_function_or_enhancer_is_noticed(step):
    Path("s.yaml").write_text("s: {extends: cmvn, enhancer: 'sh copy.sh {in_dir} {out_dir}'}")
    found = []
    for value, copy in enumerate(['cp "$1"/* "$2"', f'for f in "$1"/*; do {MUTE_START}; done']):
        Path("mine.py").write_text(FUNCTION % value)
        Path("copy.sh").write_text(f"echo >>calls; {copy}")
        step("fit --systems=mine.py:f,s.yaml,cmvn tiny/train exp")
        Path("calls").unlink()
        step("features exp/mine-f exp/s exp/cmvn tiny/dev")
        step("cmvn exp/s tiny/dev")
        assert Path("calls").read_text() == "\n\n"  # once a step, for all the utterances
        assert all((matrix == value).all() for matrix in statics("mine-f").values())
        found.append(all(map(np.array_equal, statics("s").values(), statics("cmvn").values())))
    assert found == [True, False]


def test_archives_for_each_data_directory(step, finished):
    Path("s.yaml").write_text("s: {features: [{archives: {path: 'theirs/{set}.ark'}}]}")
    step("fit --systems=s.yaml tiny/train exp")
    assert "theirs/dev.ark" in step("features exp/s tiny/dev", status=1)
    Path("theirs").mkdir()
    ours = dict(kaldiio.load_ark(str(finished.exp / "cmvn/feats/dev/feats.ark")))
    for scale in (1, 2):
        kaldiio.save_ark("theirs/dev.ark", {utt: scale * ours[utt] for utt in reversed(ours)})
        step("features exp/s tiny/dev")
        assert all(np.array_equal(statics("s")[utt], scale * ours[utt]) for utt in ours)
    kaldiio.save_ark("theirs/train.ark", {"a": np.ones((9, 2)), "b": np.ones((8, 2))})
    assert "differ in their dim" in step("features exp/s tiny/dev tiny/train", status=1)


def test_one_archive_cannot_serve_two_sets_with_the_same_ids(step):
    Path("s.yaml").write_text("s: {features: [{archives: {path: all.ark}}]}")
    Path("all.ark").touch()
    shutil.copytree("tiny/dev", "noisy")
    step("fit --systems=s.yaml tiny/train exp")
    assert "cannot serve both" in step("features exp/s tiny/dev noisy", status=1)
