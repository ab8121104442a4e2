import os
import shutil
import subprocess
import sys
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import stats

from robustfeat.scoring import bootstrap
from robustfeat.scoring.averages import groups_of
from robustfeat.scoring.bootstrap import Contrast, Sample, intervals
from robustfeat.scoring.compare import compare, difference
from robustfeat.scoring.publish import publish


@pytest.fixture
def run(bench, tmp_path):
    def write(name, systems, **changes):
        publish(bench.results(systems, **changes), tmp_path / name)
        return tmp_path / name

    return write


def test_resampling_is_the_literal_one():
    rng = np.random.default_rng(0)
    errors, words = rng.integers(0, 3, (9, 2)), rng.integers(1, 8, (9, 2))
    draws = bootstrap.resample(Contrast(Sample(errors, words), np.array([[0.5], [0.5]])))
    for draw, times in zip(draws[::97], bootstrap.multiplicities(9)[::97], strict=True):
        taken = np.repeat(np.arange(9), times)
        rates = [100 * errors[taken, cell].sum() / words[taken, cell].sum() for cell in (0, 1)]
        assert len(taken) == 9 and draw[0] == pytest.approx(np.mean(rates))


@pytest.mark.parametrize(("sources", "cells"), [(12, 1), (200, 1), (200, 20)])
def test_margins_are_students_with_sidaks_correction(sources, cells):
    errors = np.random.default_rng(0).normal(size=(sources, cells))
    (found,) = bootstrap.simultaneous([Contrast(Sample(errors, errors**0), np.eye(cells))])
    critical = stats.t.ppf((1 + 0.95 ** (1 / cells)) / 2, sources - 1)
    np.testing.assert_allclose(found.margin, 100 * critical * stats.sem(errors), rtol=0.07)


def test_copies_of_a_recording_are_no_new_evidence(bench):
    ref = bench.references(30)
    hyp = bench.garble(ref, 0.3, seed=0)

    def interval(cells):
        wrong = bench.score([("A", noise, 5, r, h) for noise, r, h in cells])
        right = bench.score([("A", noise, 5, r, r) for noise, r, _ in cells])
        results = bench.results({"right": right, "wrong": wrong})
        (changes,) = compare(results, results, [("right", "wrong")], 0).changes.values()
        return [changes[0].low, changes[0].high]

    once = pytest.approx(interval([("car", ref, hyp)]))
    assert interval([(f"noise{n}", ref, hyp) for n in range(5)]) == once
    sources = {f"{n}-{utt}": [utt] for n in range(5) for utt in ref}
    bench.write(bench.root / "data/test_A_pooled_5/utt2uniq", sources)
    pooled = ({copy: side[utt] for copy, (utt,) in sources.items()} for side in (ref, hyp))
    assert interval([("pooled", *pooled)]) == once


@pytest.fixture
def few_draws(monkeypatch):
    monkeypatch.setattr(bootstrap, "DRAWS", 500)
    monkeypatch.setattr(bootstrap, "multiplicities", cache(bootstrap.multiplicities.__wrapped__))


@pytest.mark.parametrize("num_sources", [38, 150])  # digits with --quick, and in full
def test_false_alarms_stay_within_five_per_cent(systems, few_draws, num_sources):
    """Two equally good systems, each of which has its own hard utterances; no tolerance."""
    rng = np.random.RandomState(0)
    system = systems["cmvn"]
    weights = difference(system, system, groups_of(system)).weights
    rates = np.array([cell.wer / 100 + 0.005 for cell in system.all_cells])
    alarms, trials = 0, 400
    for _ in range(trials):
        words = np.tile(rng.randint(1, 8, (num_sources, 1)), len(rates))
        hardness = rng.lognormal(0, 0.6, (num_sources, 1))
        base, new = (
            rng.binomial(words, np.minimum(rates * hardness * own, 1))
            for own in rng.lognormal(0, 0.3, (2, num_sources, 1))
        )
        sample = Sample((new - base).astype(float), words.astype(float))
        ((value, margin),) = intervals([Contrast(sample, weights)])
        alarms += np.any(value - margin > 0)
    assert 0.005 < alarms / trials <= 0.05


def test_more_systems_widen_every_interval(bench, systems):
    results = bench.results(systems)
    pairs = [("cmvn", "twin"), ("mfcc", "no-cafe")]
    alone, together = (
        compare(results, results, some, 0).changes["twin against cmvn"]
        for some in (pairs[:1], pairs)
    )
    assert all(b.low < a.low for a, b in zip(alone, together, strict=True))


def test_chance_and_improvement_pass(cli, run, systems):
    base = run("base", {"a": systems["cmvn"], "b": systems["mfcc"], "c": systems["mfcc"]})
    new = run("new", systems | {"a": systems["twin"], "b": systems["cmvn"], "c": systems["mfcc"]})
    result = cli("compare", base / "results.json", new)
    assert result.code == 0
    assert all(word in result.out for word in ("PASS", "better", "c: unchanged", "Only in NEW"))


def test_fault_in_one_noise_is_found_and_placed(cli, run, systems, tmp_path):
    name = "<x> & \x07"
    base, new = run("base", {name: systems["cmvn"]}), run("new", {name: systems["no-cafe"]})
    markdown, junit = tmp_path / "out.md", tmp_path / "out.xml"
    result = cli("compare", base, new, "--markdown", markdown, "--junit", junit)
    assert result.code == 1 and "REGRESSION" in result.out
    suite = ElementTree.parse(junit).find("testsuite")
    failed = {case.get("name") for case in suite.findall("testcase[failure]")}
    assert {"set B", "test_B_cafe_20"} <= failed and "set A" not in failed
    assert all("cafe" in case for case in failed if case.startswith("test_"))
    assert (suite.get("tests"), suite.get("failures")) == (f"{1 + 3 + 7 + 61}", f"{len(failed)}")
    assert "**REGRESSION" in markdown.read_text() and "<x>" not in markdown.read_text()
    assert cli("compare", base, new, "--tolerance", "60").code == 0


def test_two_systems_of_one_run(cli, run, systems):
    folder = run("one", systems)
    assert cli("compare", folder, "--pair", "mfcc", "cmvn").code == 0
    worse = cli("compare", folder, "--pair", "cmvn", "mfcc")
    line = next(line for line in worse.out.splitlines() if line.startswith("average"))
    expected = [f"{systems[name].average:.2f}" for name in ("cmvn", "mfcc")]
    assert worse.code == 1 and line.split()[3:5] == expected


def test_a_reader_that_leaves_early_is_no_refusal(run, systems):
    folder = run("one", systems)
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as closed:
        command = [sys.executable, "-u", "-m", "robustfeat", "compare", folder, folder]
        done = subprocess.run(command, stdout=closed, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


def test_order_of_cells_and_engine_do_not_matter(cli, run, systems):
    shuffled = replace(systems["cmvn"], cells=systems["cmvn"].cells[::-1])
    base, new = run("base", {"x": systems["cmvn"]}), run("new", {"x": shuffled}, engine="kaldi")
    result = cli("compare", base, new)
    assert result.code == 0 and "unchanged" in result.out and "engine differs" in result.out


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"corpus": "an4"}, "NEW on an4"),
        ({"quick": True}, "only NEW is a quick run"),
        ({"protocol": "other"}, "corpus settings differ"),
        ({"format": 9}, "newer version"),
    ],
)
def test_unlike_runs_are_refused(cli, run, systems, tmp_path, changes, cause):
    one = {"x": systems["cmvn"]}
    junit = tmp_path / "out.xml"
    result = cli("compare", run("base", one), run("new", one, **changes), "--junit", junit)
    assert result.code == 2 and cause in result.err
    assert cause in ElementTree.parse(junit).find(".//error").get("message")


def test_unlike_test_sets_are_refused(bench, cli, run):
    ref = bench.references(10)

    def scored(name, ref, noise="car"):
        return run(name, {"x": bench.score([("A", noise, 5, ref, ref)])})

    base = scored("base", ref)
    for new, cause in (
        (scored("longer", bench.references(11)), "only one has utt010"),
        (scored("edited", ref | {"utt000": ["oh"] * len(ref["utt000"])}), "transcripts"),
        (scored("bus", ref, "bus"), "test_A_bus_5"),
    ):
        result = cli("compare", base, new)
        assert result.code == 2 and cause in result.err
    tiny = scored("tiny", bench.references(3))
    result = cli("compare", tiny, tiny)
    assert result.code == 2 and "too few" in result.err


def test_bad_arguments_are_never_a_regression_or_a_pass(cli, run, systems, tmp_path):
    both, one = run("both", systems), run("one", {"mfcc": systems["mfcc"]})
    assert cli("compare", both, one, "--systems", "mfcc").code == 0
    shutil.copy(both / "results.csv", tmp_path / "table.json")
    for arguments, cause in (
        ([both, one], "NEW has no system cmvn"),
        ([both, "--pair", "mfcc", "cmv"], "Did you mean 'cmvn'?"),
        ([both, both, "--systems", ""], "no systems"),
        ([both], "--pair"),
        ([both, tmp_path], "no such file"),
        ([both, tmp_path / "table.json"], "not a valid results file"),
        ([one, one, "--tolerance", "nan"], "not a number of points"),
        ([one, one, "--junit", tmp_path], "is a directory"),
    ):
        result = cli("compare", *arguments)
        assert result.code == 2 and cause in result.err


def test_every_pair_is_compared(cli, run, systems):
    first, second, third, *_ = systems
    out = cli("compare", run("one", systems), "--pair", first, second, "--pair", first, third).out
    assert f"{second} against {first}" in out and f"{third} against {first}" in out


@pytest.mark.parametrize("option", ["--markdown", "--junit"])
def test_only_an_earlier_report_is_replaced(cli, run, systems, tmp_path, option):
    folder, notes = run("one", {"cmvn": systems["cmvn"]}), tmp_path / "notes"
    notes.write_text("# Comparison\n\nof my own\n")
    for theirs in (notes, folder / "results.json"):
        before = theirs.read_bytes()
        refused = cli("compare", folder, tmp_path / "absent", option, theirs)
        assert refused.code == 2 and "--overwrite" in refused.err
        assert theirs.read_bytes() == before
    assert cli("compare", folder, folder, option, notes, "--overwrite").code == 0
    assert "no such file" in cli("compare", folder, tmp_path / "absent", option, notes).err
    assert cli("compare", folder, folder, option, notes).code == 0
