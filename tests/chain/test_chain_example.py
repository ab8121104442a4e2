"""examples/chain on a toy corpus, with Kaldi's own scripts."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from robustfeat.engines.kaldi.kaldi_programs import environment

pytestmark = pytest.mark.xdist_group("chain")  # on one worker, so that it is trained once

ROOT = Path(__file__).parents[2]
TOY = """\
extends: synth
speech: {train_utterances: 60, dev_utterances: 4, test_utterances: 8, train_voices: 4}
sets: {A: {noises: [white], seen: true}}
snrs: [30]
dev_snrs: [30]
"""
DATA = ["--corpus=toy.yaml", "--data-dir=data", "--nj=2"]
SMALL = ["--exp-dir=chain", "--training=clean", "--leaves=50", "--dim=64", "--layers=1"]
ROWS = ["mfcc-hires+ivectors", "mfcc-hires+ivectors+enhance", "mfcc-hires+robust2"]


def call(folder, *command, status=0, **variables):
    env = environment() | {"cmd": ""} | variables
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # a run starts Python many times
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def example(folder, *options, status=0, **variables):
    script = ROOT / "examples/chain/run.sh"
    return call(folder, script, *DATA, *SMALL, "--epochs=2", *options, status=status, **variables)


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    if not Path(os.environ.get("KALDI_ROOT", ""), "egs/wsj/s5/steps/nnet3/chain").is_dir():
        pytest.skip("needs Kaldi's scripts: set KALDI_ROOT")
    if not shutil.which("nnet3-chain-train", path=environment()["PATH"]):
        pytest.skip("needs Kaldi's programs: build them, or run `robustfeat install-kaldi`")
    folder = tmp_path_factory.mktemp("chain")
    (folder / "toy.yaml").write_text(TOY)
    call(folder, ROOT / "run.sh", *DATA, "--exp-dir=gmm", "--stop-stage=2")
    return folder


@pytest.fixture(scope="module")
def trained(toy):
    example(toy, "--features", ",".join(ROWS))
    return toy


def systems(folder):
    return json.loads((folder / "chain/clean/results.json").read_text())["systems"]


def test_the_models_learn_and_join_one_table(cli, trained):
    rows = systems(trained)
    assert list(rows) == ROWS
    assert all(row["clean"] < 50 and row["dev_wer"] is not None for row in rows.values())
    compared = cli("compare", trained / "chain/clean", "--pair", *ROWS[:2], "--tolerance=100")
    assert compared.code == 0 and "Both sides have the same model" in compared.out


def test_only_mfcc_has_an_idct_layer_and_an_online_folder(trained):
    models = trained / "chain/exp/clean"
    mfcc, pasted = ((models / n / "seed1/configs/network.xconfig").read_text() for n in ROWS[::2])
    assert "idct-layer" in mfcc and "name=ivector" in mfcc
    assert "idct-layer" not in pasted and "name=input dim=120" in pasted
    assert [path.parent.name for path in models.glob("*/seed1_online")] == ROWS[:1]


def test_kaldis_online_decoder_runs_the_mfcc_model(cli, trained, tmp_path):
    online, data = trained / "chain/exp/clean" / ROWS[0] / "seed1_online", trained / "data/toy"
    said = call(
        online,
        "online2-wav-nnet3-latgen-faster",
        *("--config=conf/online.conf", "--frame-subsampling-factor=3", "--acoustic-scale=1"),
        *("--lattice-beam=1", "--word-symbol-table=words.txt", "final.mdl", "HCLG.fst"),
        *(f"ark:{data}/test_clean/spk2utt", f"scp:{data}/test_clean/wav.scp", "ark:/dev/null"),
    )
    utts = (data / "test_clean/utt2spk").read_text().split()[::2]
    lines = [line for line in said.splitlines() if line.partition(" ")[0] in utts]
    (tmp_path / "hyp").write_text("\n".join(lines) + "\n")
    assert float(cli("wer", data / "test_clean/text", tmp_path / "hyp").out.split()[1]) < 50


def test_a_second_seed_is_a_repeat_and_all_else_is_reused(trained):
    logs = {path: path.stat().st_mtime_ns for path in trained.glob("chain/log/*")}
    example(trained, "--features", ROWS[2], "--seeds=1,2")
    assert {path: path.stat().st_mtime_ns for path in logs} == logs
    row = systems(trained)[ROWS[2]]
    assert len(row["repeats"]) == 1 and row["repeats"][0]["model"] != row["model"]
    assert "--seeds 1,2 --leaves 50" in row["definition"]["command"]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--features=robust2,mfcc-hires+robsut2", "robsut2"),
        ("--features=enhance", "names no features"),
        ("--seeds=1,1", "different numbers"),
        ("--exp-dir=data", "files that are not from this example"),
        ("--exp-dir=my chain", "cannot work in"),
        ("--data-dir=elsewhere", "missing"),
    ],
)
def test_a_mistake_is_refused_before_any_work(toy, option, message):
    said = example(toy, option, status=1)
    assert message in said and "Stage 1:" not in said


def test_it_asks_for_kaldis_scripts(tmp_path):
    assert "set KALDI_ROOT" in example(tmp_path, status=1, KALDI_ROOT=str(tmp_path))
    assert not list(tmp_path.iterdir())
