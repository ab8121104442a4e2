"""The `gmm-tuned` back end: a variance floor and a model size, chosen on a development set."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.models.gmm import Model
from robustfeat.engines.search.tuning import Axis, search_axis

FLOOR = Axis((0.01, 0.03, 0.1, 0.3, 0.6, 1.0), 0.3, 0.6, 1)
_LARGER, _LARGEST, _SMALLER = 3, 6, 1 / 3  # times the corpus's own numbers of Gaussians
_WORTH_GROWING = 0.9  # the largest size is tried if the larger one left this share of the errors


class Candidate(NamedTuple):
    variance_floor: float
    gaussians: float  # per speech state, on average
    errors: int


class Choice(NamedTuple):
    model: Model
    best: Candidate
    tried: list[Candidate]


def choose_model(
    config: ModelConfig,
    train: Callable[[ModelConfig], Model],
    floored: Callable[[Model, float], Model],
    count_errors: Callable[[Model], int],
) -> Choice:
    """First the floor, at the corpus's size; then the size, at that floor.

    Floors are tried by raising the variances of one model. That ranks them as training with each
    would, in a fraction of the time.
    """
    tried: dict[tuple[float, float], tuple[Candidate, Model]] = {}

    def judge(model: Model, floor: float, gaussians: float) -> int:
        if (floor, gaussians) not in tried:
            tried[floor, gaussians] = Candidate(floor, gaussians, count_errors(model)), model
        return tried[floor, gaussians][0].errors

    narrow = train(replace(config, variance_floor=FLOOR.values[0]))

    def at_floors(floors: Sequence[float]) -> list[int]:
        return [judge(floored(narrow, floor), floor, config.gaussians) for floor in floors]

    floor = search_axis(FLOOR, at_floors)

    def at_size(factor: float) -> int:
        gaussians = max(1.0, round(factor * config.gaussians, 2))
        silence = max(1, round(factor * config.silence_gaussians))
        sized = replace(
            config, variance_floor=floor, gaussians=gaussians, silence_gaussians=silence
        )
        return judge(train(sized), floor, gaussians)

    (errors,), larger = at_floors([floor]), at_size(_LARGER)
    if larger >= errors:
        at_size(_SMALLER)
    elif larger <= _WORTH_GROWING * errors:
        at_size(_LARGEST)
    at_floor = (entry for entry in tried.values() if entry[0].variance_floor == floor)
    best, model = min(at_floor, key=lambda entry: (entry[0].errors, entry[0].gaussians))
    return Choice(model, best, [candidate for candidate, _ in tried.values()])
