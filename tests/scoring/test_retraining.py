"""The gate, the ranking and the report where the two sides were trained separately."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import special, stats

from robustfeat.corpora.config import load_corpus
from robustfeat.errors import UserError
from robustfeat.recipe.publish import _describe
from robustfeat.scoring.averages import groups_of
from robustfeat.scoring.bootstrap import intervals
from robustfeat.scoring.compare import compare, difference
from robustfeat.scoring.publish import publish
from robustfeat.scoring.report.summaries import ranking_with_intervals
from robustfeat.scoring.results import read_results
from robustfeat.scoring.retraining import spread
from robustfeat.scoring.retraining.spread import Spread, measured_spread
from robustfeat.scoring.retraining.ties import ties
from robustfeat.scoring.retraining.trainings import Trainings
from robustfeat.scoring.wer_tables import ranking_table


@pytest.fixture
def trained(bench):
    """A system with a training for each WER given. Each loses the last words of 20 long strings."""
    ref = {f"utt{n:02}": ["one"] * 100 for n in range(20)}

    def train(*wers, model=None):
        each = []
        for wer in wers:
            hyp = {utt: words[wer:] for utt, words in ref.items()}
            scored = bench.score([("A", "car", 5, ref, hyp)])
            each.append(replace(scored, model=f"at {wer}" if model is None else model))
        return replace(each[0], repeats=[other.trainings[0] for other in each[1:]])

    return train


def average(bench, before, after, same_model=False, **setting):
    base, new = (bench.results({"x": side}, **setting) for side in (before, after))
    comparison = compare(base, new, [("x", "x")], 0.5, same_model)
    return comparison.changes["x"][0], comparison.retraining["x"]


def simulated(rng, count, factor, sources=150):
    """Trainings that each shift every cell's log odds by a normal deviate, and flip words."""
    rates = np.array([0.02, 0.05, 0.1, 0.25, 0.4])
    words = np.full((sources, len(rates)), 40)
    shifted = special.expit(special.logit(rates) + rng.normal(0, factor, (count, 1, 1)))
    weights = np.column_stack([np.full(len(rates), 1 / len(rates)), np.eye(len(rates))])
    return Trainings(rng.binomial(words, shifted).astype(float), words.astype(float), weights)


@pytest.mark.parametrize("sources", [10, 150])
def test_the_spread_is_the_shift_in_log_odds_whatever_the_test_sets_size(sources):
    rng = np.random.RandomState(0)
    assert measured_spread([simulated(rng, 600, 0.1, sources)])[:2] == pytest.approx(
        [0.1] * 2, 0.15
    )
    assert max(measured_spread([simulated(rng, 600, 0, 150)])[:2]) < 0.015  # flips alone


@pytest.mark.parametrize("each", [1, 2, 3])
def test_false_alarms_stay_within_five_per_cent_on_independent_trainings(each):
    rng = np.random.RandomState(1)
    alarms = []
    for _ in range(150):
        family = simulated(rng, 2 * each, 0.15, sources=20)
        sides = [family.only(range(each)), family.only(range(each, 2 * each))]
        added = spread.allowance(sides, [Spread(0.15, 0.15)] * 2).deviations
        contrast = sides[1].minus(sides[0])
        for retraining in (None, [added]):
            ((change, margin),) = intervals([contrast], retraining)
            alarms.append((np.any(change > margin) + 0.0 + np.any(-change > margin)) / 2)
    assert np.mean(alarms[::2]) > 0.15 and np.mean(alarms[1::2]) <= 0.05


def test_with_repeats_the_interval_is_the_two_sample_t_interval(bench, trained):
    base, new = (20, 22, 27), (30, 31, 35)
    change, how = average(bench, trained(*base), trained(*new))
    rates = np.array([np.mean(base), np.mean(new)]) / 100
    assert np.ptp(rates * (1 - rates)) > 0.03  # pooling must be right for unequal sides too
    expected = stats.ttest_ind(new, base).confidence_interval()
    assert (change.base, change.new) == pytest.approx(100 * rates)
    assert (change.low, change.high) == pytest.approx(tuple(expected))
    assert "measured over 3 and 3 trainings" in how


def test_a_bases_repeats_serve_a_new_side_that_has_none(bench, trained):
    assert "over 3 and 1" in average(bench, trained(20, 21, 22), trained(25))[1]
    assert "shipped" in average(bench, trained(20, 21), trained(25))[1]  # too few to measure


@pytest.mark.parametrize(
    ("setting", "source"),
    [
        ({}, "shipped for digits (gmm"),
        ({"quick": True}, "shipped for digits (gmm"),
        ({"corpus": "kitchen"}, "cautious spread, since none was measured for kitchen"),
        ({"backend": "new"}, "cautious"),
        ({"protocol": "edited"}, "cautious"),
    ],
)
def test_without_repeats_the_spread_is_shipped_or_cautious(bench, trained, setting, source):
    change, how = average(bench, trained(20), trained(21), **setting)
    factors = spread.shipped().cautious if "cautious" in source else spread.shipped().measured[0]
    deviation = factors.average * np.hypot(20 * 0.8, 21 * 0.79)
    assert source in how and change.high - 1 == pytest.approx(1.96 * deviation, rel=1e-3)


def test_shipped_spreads_are_of_todays_corpora_and_below_the_cautious_one():
    cautious = spread.shipped().cautious
    for entry in spread.shipped().measured:
        run = _describe(load_corpus(entry.corpus), "", False, "", "", "", "")
        assert entry.protocol == run.protocol
        assert entry.average < cautious.average and entry.others < cautious.others


def test_one_model_keeps_the_bootstraps_own_intervals(bench, systems):
    before, after = (replace(systems[name], model="same") for name in ("cmvn", "twin"))
    ((_, margin),) = intervals([difference(before, after, groups_of(before))])
    before = replace(before, repeats=systems["mfcc"].trainings)  # no counterpart, so left out
    change, how = average(bench, before, after)
    assert (change.high - change.low) / 2 == pytest.approx(margin[0]) and "same model" in how


def test_results_that_record_no_model(bench, trained):
    old, new = trained(20, model=""), trained(21)
    change, how = average(bench, old, new)
    assert not change.verdict and "--same-model" in how
    assert average(bench, old, new, same_model=True)[0].verdict == "worse"
    for dev_wer, verdict in ((17.25, "worse"), (17.5, "")):
        sides = replace(old, dev_wer=17.25), replace(new, dev_wer=dev_wer)
        assert average(bench, *sides)[0].verdict == verdict


def test_every_output_says_which_spread_was_used(bench, cli, trained, tmp_path):
    publish(bench.results({"a": trained(20), "b": trained(30, 31, 32)}), tmp_path / "base")
    publish(bench.results({"a": trained(21), "b": trained(40, 41, 42)}), tmp_path / "new")
    markdown, junit = tmp_path / "out.md", tmp_path / "out.xml"
    arguments = tmp_path / "base", tmp_path / "new", "--markdown", markdown, "--junit", junit
    result = cli("compare", *arguments)
    assert result.code == 1 and "  b: average" in result.out and "  a: average" not in result.out
    properties = ElementTree.parse(junit).findall(".//property[@name='retraining']")
    for text in (result.out, markdown.read_text(), "".join(p.get("value") for p in properties)):
        assert "spread shipped for digits" in text and "spread measured over 3 and 3" in text
    assert cli("compare", *arguments[:2], "--systems=a", "--same-model").code == 1


def test_repeats_are_stored_and_checked(bench, trained, tmp_path):
    publish(results := bench.results({"a": trained(20, 25)}), tmp_path)
    assert read_results(tmp_path) == results
    stored = json.loads((tmp_path / "results.json").read_text())
    stored["systems"]["a"]["repeats"][0]["errors"]["test_A_car_5"].pop()
    (tmp_path / "results.json").write_text(json.dumps(stored))
    with pytest.raises(UserError, match="a repeat does not have the utterances"):
        read_results(tmp_path)


def test_the_ranking_marks_ties_and_takes_the_mean_over_trainings(bench, trained):
    systems = {name: trained(wer) for name, wer in zip("abcd", (5, 20, 22, 24), strict=True)}
    table = ranking_table(bench.results(systems))
    assert table.header[-1] == "tied with #"
    assert [row[-1] for row in table.rows] == ["-", "3", "2, 4", "3"]
    same = {name: replace(system, model="one") for name, system in systems.items()}
    assert ranking_table(bench.results(same)).header[-1] == "average"

    results = bench.results({"lucky": trained(10, 40, 40), "steady": trained(20, 21, 22)})
    assert ranking_table(results).rows == [
        ["1", "steady", "21.00", "3", "1.00", "2"],
        ["2", "lucky", "30.00", "3", "17.32", "1"],
    ]
    interval = json.loads(ranking_with_intervals(results).rows[0][3])
    assert interval == pytest.approx(stats.t.interval(0.95, 2, 21, 3**-0.5), abs=0.3)


def test_ties_are_the_pairs_that_compare_cannot_tell_apart(bench, systems):
    results = bench.results(systems)
    tied = ties(results)
    assert tied["cmvn"] == {"twin"}
    for other in systems.keys() - {"cmvn"}:
        (changes,) = compare(results, results, [("cmvn", other)], 0).changes.values()
        assert (other in tied["cmvn"]) == (not changes[0].verdict)
