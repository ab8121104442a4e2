import numpy as np
import pytest

from robustfeat.studies.papers.split_results import (
    Row,
    SplitResults,
    probability_better,
    split_tables,
)


def test_the_probability_is_that_of_two_binomials():
    rng = np.random.default_rng(0)
    reference, system = (rng.binomial(20_000, rate, 200_000) for rate in (0.3, 0.296))
    simulated = np.mean(system < reference) + np.mean(system == reference) / 2
    assert probability_better(0.3, 0.296, 20_000) == pytest.approx(simulated, abs=0.004)


def test_the_probability_at_the_extremes():
    rates = [(0, 0), (1, 1), (1, 0), (0, 1), (1.2, 0.5)]
    assert [probability_better(*pair, 100) for pair in rates] == [0.5, 0.5, 1, 0, None]


def figures(errors):
    def rows(sub, ins):
        counts = {"substitutions": sub, "deletions": [5, 15], "insertions": ins}
        return [Row(name="t", set="A", noise="white", snr=10, words=[100, 300], **counts)]

    systems = {"old": rows([10, 50], [0, 20]), "new": rows([12, 28], [30, 60])}
    (table,) = split_tables(
        SplitResults(setting="", reference="old", errors=errors, systems=systems)
    )
    assert len(table.columns) == len(table.rows[0])
    return " ".join(table.rows[0])


def test_wer_shows_the_loss_that_leaving_out_insertions_hides():
    assert figures("sub+del") == "white 10 20.0 15.0 +25.0 96.89 1/2 25.0 37.5 -50.0"
    assert figures("all") == "white 10 25.0 37.5 -50.0 0.01 0/2"
