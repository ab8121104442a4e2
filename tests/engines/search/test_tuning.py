import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.models.wheel import BestPath
from robustfeat.engines.search.many_settings import sweep
from robustfeat.engines.search.tuning import PENALTY, tune


def tuned(errors, grammar="loop"):
    return tune(list, errors, ModelConfig(grammar=grammar))


@pytest.mark.parametrize("best", [-40, 0, 60, 400, 2000])
def test_the_grid_widens_until_the_best_penalty_is_inside_it(best):
    tuning = tuned(lambda setting: abs(setting.penalty - best))
    penalties = [setting.penalty for setting, _ in tuning.tried]
    assert tuning.best.penalty == best
    assert min(penalties) < best < max(penalties)


def test_a_tie_takes_its_middle_and_an_endless_slope_ends():
    assert tuned(lambda setting: not 30 <= setting.penalty <= 60).best.penalty == 45
    assert max(setting.penalty for setting, _ in tuned(lambda _: 7).tried) == PENALTY.high
    assert tuned(lambda setting: -setting.penalty).best.penalty == PENALTY.values[-1]


@pytest.mark.parametrize("best", [DecodeSetting(30, 5), DecodeSetting(-20, 56)])
def test_a_language_model_has_its_weight_tuned_too(best):
    def errors(setting):
        return abs(setting.penalty - best.penalty) + abs(math.log(setting[1] / best.lm_weight))

    assert tuned(errors, "bigram").best == best


def test_a_ridge_between_weight_and_penalty_is_followed():
    ridge = {(-20, 14): 12, (-10, 10): 11, (0, 7): 10}

    def errors(setting):
        return ridge.get(setting, 100 + abs(setting.penalty + 3 * (setting.lm_weight - 7)))

    assert tuned(errors, "bigram").best == (0, 7)


@given(st.lists(st.integers(0, 1000), min_size=1, max_size=12))
def test_a_sweep_equals_a_search_at_every_setting(costs):
    searched = []

    def search(setting, utts):
        searched.append(setting)
        totals = [cost + n * (setting.penalty + 1e-3) for n, cost in enumerate(costs)]
        count = totals.index(min(totals))
        return dict.fromkeys(utts, BestPath([], [count] * count, min(totals), True))

    settings = [DecodeSetting(penalty) for penalty in reversed(PENALTY.values)]
    found = sweep(["u"], settings, search)
    assert len(searched) <= 2 * len(costs)
    assert [paths["u"].words for paths in found] == [search(s, ["u"])["u"].words for s in settings]
