"""The commands of the README and the tutorial, and the Python examples, run as they are printed.

Only the corpus differs: the name `digits` is given to a few synthetic utterances.
"""

import importlib.util
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile

import robustfeat
import warm_start
from manual_pages import DOCS, ROOT, blocks
from robustfeat.recipe.layout import lay_out
from speechlike import write_data_dir

pytestmark = pytest.mark.xdist_group("tutorial")  # on one worker, so that it is run once

SMALL_DIGITS = """\
extends: synth
speech: {train_utterances: 60, dev_utterances: 12, test_utterances: 32}
sets: {B: {noises: [pink], seen: true}}
snrs: [10]
dev_snrs: [10]
model: {gaussians: 1, silence_gaussians: 1, iterations: 5}
"""


def save_files(page, folder):
    for block in blocks(page):
        if block.file:
            (folder / block.file).write_text(block.code)


def commands_of(page):
    return "".join(block.code for block in blocks(page) if block.language == "bash")


def run_in_one_shell(script, folder, warm):
    env = os.environ | warm | {"ROBUSTFEAT_CACHE": str(folder / "cache"), "cmd": ""}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def scored_systems(folder):
    return json.loads((folder / "exp/digits_quick/results.json").read_text())["systems"]


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory, warm):
    """The folder in which the tutorial was followed, and what that printed."""
    folder, page = tmp_path_factory.mktemp("tutorial"), DOCS / "tutorial.md"
    lay_out(folder)
    warm_start.use_in(folder)
    (folder / "conf/corpora/digits.yaml").write_text(SMALL_DIGITS)
    common = folder / "local/common.sh"  # a second job would only add to the starts of Python
    common.write_text(common.read_text().replace("\nnj= ", "\nnj=1 "))
    save_files(page, folder)
    # `compare` exits with 1 where a method is worse, which is a result and not a failure.
    script = re.sub(r"(?m)^robustfeat compare .*", r"\g<0> || [ $? = 1 ]", commands_of(page))
    return folder, run_in_one_shell(script, folder, warm)


@pytest.fixture
def folder(tutorial, monkeypatch):
    monkeypatch.chdir(tutorial[0])
    return tutorial[0]


def test_the_tutorial_ends_with_its_own_method_beside_the_baselines(tutorial):
    folder, printed = tutorial
    systems = scored_systems(folder)
    assert systems.keys() == {"mfcc", "cmvn", "robust2", "root-cmvn"}
    assert systems["root-cmvn"]["average"] < systems["mfcc"]["average"]
    assert "\n%WER " in printed and "root-cmvn against cmvn" in printed
    assert "Root.power" in (folder / "exp/digits_quick/report.html").read_text()
    assert (folder / "exp/digits_quick/sweeps/root-cmvn.Root.power/sweep.png").exists()
    feats = dict(kaldiio.load_ark(str(folder / "exp/root.ark")))
    assert len(feats) == 8 and {matrix.shape[1] for matrix in feats.values()} == {39}


def test_the_tutorial_takes_recordings_to_a_table_and_a_transcript(tutorial):
    folder, printed = tutorial
    assert re.search(r"(?m)^\| .*robust2.* \|$", printed)
    path, _, sentence = (folder / "recordings.tsv").read_text().splitlines()[-1].split("\t")
    ctm = re.findall(rf"(?m)^{Path(path).stem} 1 [\d.]+ [\d.]+ (\S+)$", printed)
    assert ctm == sentence.split()


def test_the_readme_gives_error_rates_features_and_cleaner_audio(folder, warm):
    page = ROOT / "README.md"
    write_data_dir(folder / "data/train", count=2)
    shutil.copy(folder / "data/train/wav.scp", folder)
    noisy_set = folder / "data/digits_quick/test_B_pink_10"
    shutil.copy((noisy_set / "wav.scp").read_text().split()[1], "noisy.wav")
    lines = [line.partition("#")[0].strip() for line in commands_of(page).splitlines()]
    first_of_tutorial = commands_of(DOCS / "tutorial.md").splitlines()[0]
    assert lines[:3] == [first_of_tutorial, "./run.sh --test", "pip install ."]  # all run by now
    printed = run_in_one_shell("\n".join([". ./path.sh", *lines[3:]]), folder, warm)

    systems = scored_systems(folder)
    assert systems["robust2"]["average"] < systems["mfcc"]["average"]
    stored, piped = kaldiio.load_scp("data/train/feats.scp"), dict(kaldiio.load_ark("feats.ark"))
    assert len(stored) == 2 and all(stored[utt].shape == piped[utt].shape for utt in stored)
    assert (folder / "data/train/sample_rate").read_text() == "16000\n"
    noisy, cleaner = (soundfile.read(name)[0] for name in ("noisy.wav", "cleaner.wav"))
    assert cleaner.shape == noisy.shape and 0 < cleaner.std() < noisy.std()

    advised = re.findall(r"(?m)^  (--(?:delta-opts|boost-silence) .*)", printed)
    assert len(advised) == 2
    for swap in (page, DOCS / "kaldi.md"):
        assert f"steps/train_mono.sh {' '.join(advised)}" in swap.read_text()

    names = {"samples": noisy}
    exec(next(block.code for block in blocks(page) if block.language == "python"), names)
    assert names["feats"].dtype == np.float32 and names["feats"].shape[1] == 80


def run_python_examples(with_lhotse):
    """The first example, and then either those that need Lhotse or those that do not."""
    names = {}
    for block in blocks(DOCS / "python.md"):
        if block.language == "python" and (not names or ("lhotse" in block.code) == with_lhotse):
            exec(block.code, names)
    return names


def test_the_python_examples_give_what_their_comments_say(folder, cli, capfd):
    names = run_python_examples(with_lhotse=False)
    assert "Did you mean 'cmvn'?" in capfd.readouterr().out
    samples, rate, feats = names["samples"], names["rate"], names["feats"]
    assert feats.dtype == np.float32 and feats.shape[1] == 39
    assert names["statics"].shape == names["equalised"].shape == (len(feats), 13)
    np.testing.assert_array_equal(names["fitted"](samples, rate), names["loaded"](samples, rate))
    np.testing.assert_array_equal(names["louder"], feats)
    whole = robustfeat.load("rcmvn-online")(samples, rate)
    np.testing.assert_allclose(np.vstack(names["rows"]), whole, atol=2e-3)
    assert names["cleaner"].dtype == np.float32 and names["gentler"].shape == samples.shape
    np.testing.assert_array_equal(names["table"][names["first_id"]], feats)

    wavs = "scp:data/digits_quick/test_clean/wav.scp"
    assert cli("compute", "--system=heq", wavs, "ark:by_command.ark").code == 0
    assert (folder / "by_command.ark").read_bytes() == (folder / "exp/heq.ark").read_bytes()

    aligned = [line.split()[-1] for line in (folder / "exp/words.ctm").read_text().splitlines()]
    assert aligned == [word for _, words in sorted(names["data"].text.items()) for word in words]
    assert names["averages"]["cmvn"] == names["hardest"].wer  # there is one noisy test set


@pytest.mark.skipif(not importlib.util.find_spec("lhotse"), reason="needs the extra `lhotse`")
def test_the_lhotse_example(folder):
    names = run_python_examples(with_lhotse=True)
    (cut,) = names["cuts"]
    assert len(cut.load_features()) - len(names["feats"]) in (1, 2, 3)


def test_the_step_that_learns_a_floor(folder):
    save_files(DOCS / "systems.md", folder)
    floored = robustfeat.fit("floor.yaml", "data/digits_quick/test_clean", "exp/floor")
    path = (folder / "data/digits_quick/test_clean/wav.scp").read_text().split()[1]
    samples, rate = soundfile.read(path)
    c0, plain_c0 = (
        frontend(samples, rate, until="features")[:, 0]
        for frontend in (floored, robustfeat.load("cmvn"))
    )
    assert (c0 >= plain_c0 - 1e-3).all() and c0.min() > plain_c0.min() + 1
