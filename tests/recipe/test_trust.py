"""Nothing stale, mismatched, left out or overwritten passes in silence."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from robustfeat.io.datadir import DataDir
from robustfeat.io.feature_dir import read_rate, read_stored
from robustfeat.recipe.code import unseen_in
from robustfeat.recipe.folders import select_systems

OWN_STEPS = """
from pathlib import Path
from robustfeat.frontend.step import Domain, Step

def gain():
    return float(Path("gain").read_text())

class Scaled(Step):
    def apply(self, x, context):
        return x * gain()

class Fitted(Step):
    def fit(self, examples):
        return {"gain": next(iter(examples)).x[0] * 0 + gain()}

    def apply(self, x, context):
        return x * context.state["gain"]

class Frames(Step):
    accepts, gives = (Domain.WAVEFORM,), Domain.SELECTION

    def apply(self, x, context):
        import numpy as np
        return np.arange(1 + (len(x) - 200) // 80) % gain() == 0
"""
PROGRAM = """
import sys, wave
for line in open(sys.argv[1]):
    utt, file = line.split()
    rows = [open("gain").read()] * (1 + (wave.open(file).getnframes() - 200) // 80)
    print(utt, "[\\n", "\\n".join(rows), "]")
"""
MFCC = "power-spectrum, mel, log, dct"


@pytest.fixture
def few(step):
    """A small data directory of the user's own."""
    data = DataDir.read("tiny/train")
    data = data.subset(data.utterances[::4])
    data.write("few")
    return data


def stored(path):
    return np.concatenate([array.ravel() for _, array in read_stored(Path(path))])


@pytest.mark.parametrize(
    ("parts", "table"),
    [
        (f"features: [{MFCC}, own.py:Scaled]", "feats/few/feats.ark"),
        (f"features: [{MFCC}, own.py:Fitted]", "feats/few/feats.ark"),
        (f"features: [{MFCC}], cmvn: {{frames: own.py:Frames}}", "cmvn/few/reliability.ark"),
        (
            f"features: [command: {{run: '{sys.executable} -S p.py {{wavs}}'}}]",
            "feats/few/feats.ark",
        ),
    ],
    ids=["features", "fit", "frames", "command"],
)
def test_a_rerun_follows_what_a_users_code_reads(step, few, parts, table):
    Path("own.py").write_text(OWN_STEPS)
    Path("p.py").write_text(PROGRAM)
    Path("s.yaml").write_text(f"s: {{{parts}}}")

    def run(gain, exp):
        Path("gain").write_text(gain)
        step(f"fit --systems s.yaml,cmn few {exp}")
        said = [step(f"{name} {exp}/s {exp}/cmn few") for name in ("features", "cmvn")]
        return stored(f"{exp}/s/{table}"), "".join(said)

    before, _ = run("2", "exp")
    after, said = run("3", "exp")
    assert "made 1, reused 1" in said and not np.array_equal(before, after)
    np.testing.assert_array_equal(after, run("3", "fresh")[0])


def test_later_steps_are_reused_unless_they_run_a_users_code_themselves(step, few):
    Path("own.py").write_text(OWN_STEPS)
    early, late = f"features: [{MFCC}, own.py:Scaled]", f"features: [{MFCC}], post: [own.py:Scaled]"
    Path("s.yaml").write_text(f"a: {{{early}}}\nb: {{{late}}}")
    model = "--engine embedded --no-graph --model '{gaussians: 1, iterations: 2}'"
    Path("gain").write_text("2")
    for _ in range(2):
        step("fit --systems s.yaml few exp")
        said = [step(f"{name} exp/a exp/b few") for name in ("features", "cmvn")]
        said.append(step(f"train {model} few tiny/lang exp/a exp/b"))
    assert "cmvn: reused all 2" in said[1] and "train: made 1, reused 1" in said[2]
    before = Path("exp/b/final.mdl").read_bytes()
    Path("gain").write_text("3")
    step(f"train {model} few tiny/lang exp/b")
    assert Path("exp/b/final.mdl").read_bytes() != before


def test_a_job_that_is_a_new_process_also_reuses_nothing_unseen(step, few):
    Path("own.py").write_text(OWN_STEPS)
    Path("s.yaml").write_text(f"s: {{features: [{MFCC}, own.py:Scaled]}}")
    found = []
    for gain in "24":
        Path("gain").write_text(gain)
        step("fit --systems s.yaml few exp")
        step(f"features --cmd 'env {sys.executable} -m robustfeat run' exp/s few")
        found.append(stored("exp/s/feats/few/feats.ark"))
    np.testing.assert_array_equal(2 * found[0], found[1])


def test_an_encoders_folder_is_unseen(tmp_path):
    file = tmp_path / "s.yaml"
    file.write_text(f"s: {{features: [speech-encoder: {{model: {tmp_path}}}]}}")
    found = [unseen_in(s.features) for s in select_systems([str(file), "whisper-tiny", "robust2"])]
    assert found == ["the step 'speech-encoder'", "", ""]


def test_a_rerun_follows_what_a_pipe_reads(step, few):
    utts = few.utterances[:6]
    Path("play.sh").write_text("cat $(cat chosen)\n")
    DataDir(dict.fromkeys(utts, "sh play.sh |"), {utt: ["one"] for utt in utts}).write("piped")
    Path("c.yaml").write_text(
        "format: 1\nreader: kaldi\nsample_rate: 8000\n"
        "speech: {train: piped, dev: piped, test: piped}\n"
        "sets: {A: {noises: [white], seen: true}}\nsnrs: [20]\ndev_snrs: [20]\n"
    )

    def run(utt):
        shutil.copy(few.wav[utt], f"{utt}.wav")
        Path("chosen").write_text(f"{utt}.wav")
        step("prepare --corpus c.yaml c/clean")
        said = step("corrupt --corpus c.yaml c/clean c/test_clean")
        step("denoise piped enhanced")
        step("fit --systems mfcc piped exp")
        sets = {"c/test_clean": "test_clean", "piped": "piped"}
        step(f"features exp/mfcc {' '.join(sets)}")
        sizes = [stored(f"exp/mfcc/feats/{name}/feats.ark").size for name in sets.values()]
        return [*sizes, Path("enhanced/piped/wav/000000.wav").stat().st_size], said

    first, _ = run(utts[0])
    assert "corrupt: reused all 1" in run(utts[0])[1]
    assert all(a != b for a, b in zip(first, run(utts[1])[0], strict=True))


def test_an_edit_of_a_steps_script_redoes_its_outputs(step, recipe, monkeypatch):
    monkeypatch.setenv("ROBUSTFEAT_ROOT", str(recipe.folder))
    script = recipe.folder / "steps/fit.sh"
    for added, said in (("", "made 1"), ("# a note\n", "reused all 1"), ("true\n", "made 1")):
        script.write_text(script.read_text() + added)
        assert said in step("fit --systems mfcc tiny/dev exp")


def test_features_and_models_keep_to_their_rate(finished, step, few):
    wav = {utt: f"{utt}.wav" for utt in few.utterances[:3]}
    for utt, file in wav.items():
        soundfile.write(file, soxr.resample(soundfile.read(few.wav[utt])[0], 8e3, 16e3), 16000)
    DataDir(wav).write("wide")
    step("fit --systems cmvn wide exp")
    step("fit --systems cmn few exp")  # the same steps, at another rate
    for name in ("features", "cmvn"):
        step(f"{name} exp/cmvn exp/cmn wide")
    assert [read_rate(Path(f"exp/{name}/feats/wide")) for name in ("cmvn", "cmn")] == [16000, 8000]
    shutil.copytree(finished.exp / "cmvn/model", "exp/cmvn/model")
    said = step("decode --engine embedded --penalty 0 --lm-weight 9 exp/cmvn wide", 1)
    assert "model is for audio of 8000 Hz, but exp/cmvn/state is for 16000 Hz" in said


def test_utterances_that_are_left_out_are_named_and_some_must_remain(finished, step, few):
    for name in ("state", "model"):
        shutil.copytree(finished.exp / "cmvn" / name, f"exp/cmvn/{name}")
    soundfile.write("click.wav", np.zeros(50), 8000)
    good = few.wav[few.utterances[0]]
    words = {"a": few.text[few.utterances[0]], "b": ["zebra"], "c": ["one"]}
    data = DataDir({"a": good, "b": good, "c": "click.wav"}, words)
    for name, utts in (("some", "abc"), ("unknown", "b"), ("clicks", "c")):
        data.subset(utts).write(name)
    said = step("features exp/cmvn some unknown")
    assert "1 of 3 utterances of some are too short to have features: c." in said
    assert "all 1 utterances of clicks are too short" in step("features exp/cmvn clicks", 1)
    step("cmvn exp/cmvn some unknown")
    said = step("decode --engine embedded --penalty 0 --lm-weight 9 exp/cmvn some")
    assert "1 of 3 utterances of some have no hypothesis: c." in said
    align = "align --engine embedded tiny/lang exp/cmvn"
    for _ in range(2):  # also when the alignments are reused
        assert "2 of 3 utterances of some are not aligned: b, c." in step(f"{align} some ali")
    assert "zebra" in step(f"{align} unknown none", 1) and not Path("none").exists()


@pytest.mark.parametrize(
    "line",
    [
        "prepare --corpus synth mine",
        "lang tiny/clean/lexicon.txt few mine",
        "repeat-set few mine",
        "denoise few mine",
        "fit --systems mfcc few mine",
        "link '{exp}/cmvn' mine",
        "report '{exp}/cmvn' tiny/test_clean mine",
        "align --engine embedded tiny/lang '{exp}/cmvn' tiny/dev mine",
    ],
    ids=lambda line: line.split()[0],
)
def test_the_last_match_of_a_pattern_is_not_taken_for_the_output(finished, step, few, line):
    shutil.copytree("tiny/test_clean", "mine", ignore=shutil.ignore_patterns("wav"))
    before = {file: file.read_bytes() for file in Path("mine").iterdir()}
    assert "mine is " in step(line.format(exp=finished.exp), 1)
    assert {file: file.read_bytes() for file in Path("mine").iterdir()} == before


def test_a_users_own_results_and_hypotheses_are_not_replaced(finished, step, cli):
    Path("paper/theirs/decode").mkdir(parents=True)
    Path("paper/RESULTS.md").write_text("mine")
    said = step(f"report '{finished.exp}/cmvn' tiny/test_clean paper", 1)
    assert "RESULTS.md is not from the recipe" in said
    Path("paper/RESULTS.md").unlink()
    for data in Path("tiny").glob("test_*"):
        shutil.copy(data / "text", f"paper/theirs/decode/{data.name}.txt")
    options = [f"--corpus={finished.folder}/tiny.yaml", f"--data-dir={finished.folder}/data"]
    refused = cli("score", "--name=theirs", "--exp-dir=paper", *options, "paper/theirs/decode")
    assert "did not write" in refused.err and len(list(Path("paper").glob("*/*/*.txt"))) == 5


def test_two_runs_in_one_folder_both_reach_the_table(finished):
    finished.run("--corpus=small.yaml", "--stop-stage=2")
    first, second = (
        finished.command("--corpus=small.yaml", f"--systems={name}", "--stage=3")
        for name in ("mfcc", "cmvn")
    )
    with subprocess.Popen(first, cwd=finished.folder, env=finished.env) as other:
        finished.call(second)
    systems = finished.results("exp/small")["systems"]
    assert other.returncode == 0 and list(systems) == ["cmvn", "mfcc"]
    assert all(system["clean"] < 50 for system in systems.values())
