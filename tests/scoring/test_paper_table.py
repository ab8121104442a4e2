"""`robustfeat table`, and the p-values that `compare` shares with it."""

import csv
import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import stats

from robustfeat.scoring import bootstrap
from robustfeat.scoring.bootstrap import Contrast, Sample
from robustfeat.scoring.compare import compare
from robustfeat.scoring.results import write_results

RELEASED = Path(__file__).parents[1] / "promises/released/experiment"
AWKWARD = "=a_b&c%|*[x]\\input{y}--#"


@pytest.fixture
def table(cli, bench, tmp_path):
    def run(systems, *options, status=0):
        write_results(bench.results(systems), tmp_path / "results.json")
        result = cli("table", *options, tmp_path)
        assert result.code == status, result.err
        return result

    return run


def rows_of(result):
    return {row["system"]: row for row in csv.DictReader(io.StringIO(result.out))}


def test_the_figures_are_the_means_of_their_cells(table, bench):
    places = [("A", noise, snr) for noise in ("car", "cafe") for snr in (20, 0, -5)]
    wers = [1, 10, 30, 80, 20, 50, 90]
    cells = zip([(None, None, None), *places], wers, strict=True)
    systems = {"one": bench.at_rates((*place, wer) for place, wer in cells)}
    header, _, row = table(systems, "--format=markdown").out.splitlines()[2:]
    assert header == "| system | clean | SNR 20 dB | SNR 0 dB | SNR -5 dB | average |"
    assert row == "| one | 1.0 | 15.0 | 40.0 | 85.0 | 27.5 |"
    header, _, row = table(systems, "--format=markdown", "--by=noise").out.splitlines()[2:]
    assert header == "| system | clean | set A car | set A cafe | average |"
    assert row == "| one | 1.0 | 20.0 | 35.0 | 27.5 |"


def test_the_marks_are_the_verdicts_of_compare(table, bench, systems):
    rows, results = rows_of(table(systems, "--format=csv", "--digits=3")), bench.results(systems)
    verdicts = set()
    for column in ("average", "SNR 5 dB"):
        best = min(rows, key=lambda name: float(rows[name][column]))
        assert column in rows[best]["best in"].split("; ")
        for name in rows.keys() - {best}:
            (changes,) = compare(results, results, [(best, name)], 0).changes.values()
            change = next(c for c in changes if column in (c.kind, f"{c.kind} {c.name}"))
            tied = column in rows[name]["not significantly worse in"].split("; ")
            assert tied == (change.verdict != "worse") == (change.p > 0.05)
            verdicts.add(tied)
    assert verdicts == {True, False}


def test_a_system_is_marked_noise_by_noise(table, systems):
    rows = rows_of(table(systems, "--format=csv", "--by=noise", "--systems=no-cafe,cmvn"))
    assert list(rows) == ["no-cafe", "cmvn"]
    assert "set B street" in rows["no-cafe"]["best in"]  # the two are equal there
    assert "cafe" not in rows["no-cafe"]["best in"] + rows["no-cafe"]["not significantly worse in"]


def test_names_stay_text(table, systems):
    named = {AWKWARD: systems["cmvn"], "twin": systems["twin"]}
    assert f"'{AWKWARD}" in rows_of(table(named, "--format=csv"))
    assert r"| =a_b\&c%\|\*\[x\]\\input{y}--\# |" in table(named, "--format=markdown").out
    latex = table(named).out
    assert r"=a\_b\&c\%\textbar{}{*}{[}x{]}\textbackslash{}input\{y\}-{}-\# &" in latex
    assert re.search(r"\\textbf\{[\d.]+\}", latex) and re.search(r"\\textit\{[\d.]+\}", latex)
    assert "XeLaTeX" in table({"特征": systems["cmvn"]}).err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(table, systems, tmp_path):
    body = table({AWKWARD: systems["cmvn"], "déjà": systems["twin"]}, "--by=noise").out
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(start + body + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "paper"]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_only_shared_test_sets_are_tabled(table, systems):
    fewer = replace(systems["twin"], cells=[c for c in systems["twin"].cells if c.snr != -5])
    result = table({"cmvn": systems["cmvn"], "twin": fewer}, "--format=csv")
    assert "SNR -5 dB" not in result.out and "left out" in result.err
    assert "Did you mean 'cmvn'" in table(systems, "--systems=cmv", status=1).err


def test_released_results_make_a_table(cli):
    result = cli("table", "--format=csv", RELEASED)
    assert result.code == 0, result.err
    stored = cli("compare", RELEASED, RELEASED).out
    for name, row in rows_of(result).items():
        average = float(re.search(f"^{name}: unchanged, at ([\\d.]+)", stored, re.M)[1])
        assert float(row["average"]) == pytest.approx(average, abs=0.051)


@pytest.mark.parametrize("shift", [0, 0.05, 0.1, 0.15])
def test_the_p_value_is_that_of_a_paired_t_test(shift):
    """With equal lengths and one model, the two test the same mean."""
    rng = np.random.RandomState(1)
    change = (rng.poisson(0.5 + shift, 400) - rng.poisson(0.5, 400)).astype(float)[:, None]
    (found,) = bootstrap.tested([Contrast(Sample(change, np.full_like(change, 5)), np.eye(1))])
    assert found.p[0] == pytest.approx(stats.ttest_1samp(change[:, 0], 0).pvalue, 0.15, 0.005)


def test_a_p_value_agrees_with_its_interval(bench, systems, cli, tmp_path):
    results = bench.results(systems)
    pairs = [("cmvn", name) for name in systems]
    changes = [c for own in compare(results, results, pairs, 0).changes.values() for c in own]
    assert all((c.p <= 0.05) == (c.low > 0 or c.high < 0) for c in changes)
    assert {c.p for c in changes} > {0.001, 1}
    write_results(results, tmp_path / "results.json")
    assert re.search(r"\] +<0\.001 +better", cli("compare", tmp_path, "--pair", "mfcc", "cmvn").out)
