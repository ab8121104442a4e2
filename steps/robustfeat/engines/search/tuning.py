"""Choosing the insertion penalty and the LM weight on a development set."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.datatypes import Transcripts
from robustfeat.engines.script_options import ScriptOptions


class Axis(NamedTuple):
    """Every value that one number may take, and the range that is tried first."""

    values: tuple[float, ...]
    low: float
    high: float
    widening: int  # values added when the best one is the highest

    def around(self, value: float, steps: int) -> "Axis":
        index = self.values.index(value)
        near = self.values[max(index - steps, 0) : index + steps + 1]
        return self._replace(low=near[0], high=near[-1])


_PENALTIES = (10, 20, 30, 45, 60, 80, 100, 130, 160, 200, 250, 320, 400, 500, 640, 800, 1000)
_PENALTIES_BEYOND = (1300, 1600, 2000, 2600, 3200, 4000, 5000, 6400)
PENALTY = Axis((-320, -160, -80, -40, -20, -10, 0, *_PENALTIES, *_PENALTIES_BEYOND), 0, 400, 4)
LM_WEIGHT = Axis((1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 112, 160, 224), 7, 14, 1)
# A language model already charges for each word, so the penalty starts from a narrower range.
PENALTY_WITH_LM = PENALTY._replace(low=-10, high=10, widening=1)


class Tuning(NamedTuple):
    best: DecodeSetting
    tried: list[tuple[DecodeSetting, int]]  # with their errors


def tune(
    decode: Callable[[Sequence[DecodeSetting]], list[Transcripts]],
    count_errors: Callable[[Transcripts], int],
    config: ModelConfig,
    near: DecodeSetting | None = None,
) -> Tuning:
    """The setting with the fewest errors, from a grid that all systems share.

    A word loop has only the penalty to tune. With a language model, each weight is judged at its
    own best penalty: the two trade against each other, so changing one at a time gets stuck.
    `near`, the best setting of a similar model, narrows the range that is tried first.
    A penalty or a weight that is written at the top of steps/decode.sh is not tuned.
    """
    script = ScriptOptions("decode.sh")
    errors: dict[DecodeSetting, int] = {}

    def choose(option: str, axis: Axis, count: Callable[[Sequence[float]], list[int]]) -> float:
        if option in script:
            fixed = script.number(option)
            axis = Axis((fixed,), fixed, fixed, 0)
        return search_axis(axis, count)

    def best_penalty(axis: Axis, lm_weight: float) -> DecodeSetting:
        def count(penalties: Sequence[float]) -> list[int]:
            settings = [DecodeSetting(penalty, lm_weight) for penalty in penalties]
            if new := [setting for setting in settings if setting not in errors]:
                errors.update(zip(new, map(count_errors, decode(new)), strict=True))
            return [errors[setting] for setting in settings]

        return DecodeSetting(choose("penalty", axis, count), lm_weight)

    def count_weights(weights: Sequence[float]) -> list[int]:
        return [errors[best_penalty(PENALTY_WITH_LM, weight)] for weight in weights]

    if config.grammar == "loop":
        penalties = PENALTY.around(near.penalty, 2) if near else PENALTY
        loop = ScriptOptions("decode.sh", lm_weight=DecodeSetting().lm_weight)
        best = best_penalty(penalties, loop.number("lm_weight"))
    else:
        weights = LM_WEIGHT.around(near.lm_weight, 1) if near else LM_WEIGHT
        best = best_penalty(PENALTY_WITH_LM, choose("lm_weight", weights, count_weights))
    return Tuning(best, sorted(errors.items()))


def search_axis(axis: Axis, count: Callable[[Sequence[float]], list[int]]) -> float:
    """The value with the fewest errors, and the middle one of equals. An edge widens the range."""
    values = [float(value) for value in axis.values]
    first, last = values.index(axis.low), values.index(axis.high)
    while True:
        counts = count(values[first : last + 1])
        tied = [index for index, errors in enumerate(counts, first) if errors == min(counts)]
        best = tied[len(tied) // 2]
        if 0 < best == first:
            first -= 1  # one at a time: a reward for words makes the search slow
        elif last == best < len(values) - 1:
            last = min(best + axis.widening, len(values) - 1)
        else:
            return values[best]
