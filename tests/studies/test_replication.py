import numpy as np
import pytest

from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.plan import plan_sets
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.scoring.bootstrap import Sample
from robustfeat.scoring.counts import count_errors
from robustfeat.studies.figures import read_figures
from robustfeat.studies.papers.claims import CLAIMS, choose_claims
from robustfeat.studies.papers.verdicts import Gain, relative_gain

SMALL = """\
extends: tiny.yaml
speech: {train_utterances: 40, dev_utterances: 4, test_utterances: 10}
sets: {A: {noises: [white], seen: true}}
snrs: [10]
dev_snrs: [10]
model: {gaussians: 1, iterations: 4}
"""


def test_every_claim_names_real_systems_and_can_be_tested_on_the_default_corpus():
    tests = [each for each in plan_sets(load_corpus("digits-crowd"), False) if each.role == "test"]
    systems = {system.name for system in Catalogue().select(["all"])}
    assert {name for claim in CLAIMS for name in (claim.system, claim.baseline)} <= systems
    assert all(claim.parts(tests) for claim in CLAIMS)
    ((_, averaged),) = choose_claims(["ss"])[0].parts(tests)
    assert len(averaged) == 50
    ((_, car),) = choose_claims(["jrasta-ss"])[0].parts(tests)
    assert [test.name for test in car] == [f"test_A_car_{snr}" for snr in (20, 15, 10, 5, 0)]


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (5, 25, "holds"),
        (30, 40, "holds"),
        (5, 15, "smaller"),
        (-1, 25, "absent"),
        (-9, -2, "absent"),
    ],
)
def test_verdicts_on_a_claim_of_20(low, high, verdict):
    assert Gain(10, 9, (low + high) / 2, low, high).verdict(20) == verdict


def test_the_interval_agrees_with_the_delta_method():
    rng = np.random.default_rng(0)
    before = rng.binomial(5, 0.3, (500, 1)).astype(float)
    after, words = rng.binomial(before.astype(int), 0.7).astype(float), np.full((500, 1), 5.0)
    gain = relative_gain(Sample(before, words), Sample(after, words), [[0]])
    ratio = after.sum() / before.sum()
    margin = 196 * (after - ratio * before).std() * np.sqrt(500) / before.sum()
    assert gain.value == pytest.approx(100 * (1 - ratio))
    assert (gain.low, gain.high) == pytest.approx(
        (gain.value - margin, gain.value + margin), abs=0.4
    )


def test_gains_at_several_snrs_are_averaged_and_need_errors_at_each():
    words = np.full((8, 2), 10.0)
    before, after = Sample(words * [0.2, 0.8], words), Sample(words * [0.1, 0.8], words)
    assert relative_gain(before, after, [[0], [1]]).value == pytest.approx(25)
    assert relative_gain(before, after, [[0, 1]]).value == pytest.approx(10)
    assert relative_gain(Sample(words * [0, 0.8], words), after, [[0], [1]]) is None


def test_the_command_on_a_tiny_corpus(recipe):
    (recipe.folder / "small.yaml").write_text(SMALL)
    options = ["--corpus=small.yaml", "--engine=embedded", "--nj=1"]
    done = recipe.robustfeat("replicate", "--claims=tdq,wvd", "--save=claims.json", *options)
    assert "lacks the noise or the SNRs of: wvd against mfcc" in done.stderr
    tables = read_figures(recipe.folder / "claims.json")
    assert "SYNTHETIC" in tables[0].setting and "tied back end" in tables[0].setting
    (tuned,), (untuned,) = (table.rows for table in tables)
    assert "tdq against mfcc28" in done.stdout
    assert tuned[1:3] == ["white, 10 dB, without insertions", "18.0"]
    assert untuned[1].endswith("no penalty") and float(untuned[3]) >= 0
    ref = read_transcripts(recipe.folder / "data/small/test_A_white_10/text")
    for system, printed in (("mfcc28", tuned[3]), ("tdq", tuned[4])):
        folder = recipe.folder / "exp/small_tied" / system / "decode/test_A_white_10"
        counts = count_errors(ref, read_transcripts(folder / "hyp.txt"))
        decoded = {path.name for path in folder.parent.glob("[!.]*")}
        assert decoded == {"dev", "test_A_white_10"}  # run.sh was given only the claim's sets
        assert printed == f"{100 * (counts.substitutions + counts.deletions) / counts.words:.1f}"


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--claims=qlgo", "qlog"),
        ("--backend=tied", "Leave out --backend"),
        ("--corpus=an4-entropy", "lacks the noise"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(cli, tmp_path, option, message):
    result = cli("replicate", "--claims=wavelet", "--exp-dir", tmp_path / "exp", option)
    assert result.code == 1 and message in result.err
    assert not (tmp_path / "exp").exists()


def test_a_run_on_some_test_sets_makes_no_table_and_checks_their_names(recipe):
    (recipe.folder / "small.yaml").write_text(SMALL)
    options = ["--corpus=small.yaml", "--systems=cmvn"]
    assert "--stop-stage 6" in recipe.run(*options, "--test-sets=test_clean", status=1).stderr
    options.append("--stop-stage=6")
    assert "test_clean" in recipe.run(*options, "--test-sets=test_claen", status=1).stderr
