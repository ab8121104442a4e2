"""The search of `gmm-tuned`, on error surfaces whose lowest point is known."""

import math

import pytest

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.search.model_search import FLOOR, choose_model


@pytest.mark.parametrize("floor", FLOOR.values)
@pytest.mark.parametrize("gaussians", [1, 3, 9, 18])
def test_it_finds_the_best_floor_and_size(floor, gaussians):
    def errors(model):
        distance = abs(math.log(model[0] / floor)) + abs(math.log(model[1] / gaussians))
        return round(100 + 100 * distance)

    choice = choose_model(
        ModelConfig(),
        lambda config: (config.variance_floor, config.gaussians),
        lambda model, lowest: (max(model[0], lowest), model[1]),
        errors,
    )
    assert choice.model == (floor, gaussians)
    assert choice.best == (floor, gaussians, 100)
    assert len(set(choice.tried)) == len(choice.tried) <= 7
