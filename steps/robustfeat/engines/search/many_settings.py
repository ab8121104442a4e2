"""One utterance's hypotheses at many settings, from as few searches as will settle them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from robustfeat.engines.config import DecodeSetting


class Hypothesis(NamedTuple):
    words: list[int]
    cost: float  # in nats, with the penalty


Search = Callable[[DecodeSetting], Hypothesis]


def sweep(settings: Sequence[DecodeSetting], search: Search) -> list[list[int]]:
    """The words at each setting."""
    found: dict[DecodeSetting, list[int]] = {}
    ordered = sorted(set(settings))
    for lm_weight in {setting.lm_weight for setting in ordered}:
        line = [setting for setting in ordered if setting.lm_weight == lm_weight]
        found |= _along_penalty(line, search)
    return [found[setting] for setting in settings]


def _along_penalty(line: list[DecodeSetting], search: Search) -> dict[DecodeSetting, list[int]]:
    """A path's cost is a straight line in the penalty, with its word count as the slope.

    So between two searched penalties, only a path with a word count between theirs can beat both,
    and it does so where their costs cross, if anywhere.
    """
    searched = {end: search(end) for end in dict.fromkeys([line[0], line[-1]])}

    def cost(origin: DecodeSetting, setting: DecodeSetting) -> float:
        words, cost = searched[origin]
        return cost + len(words) * (setting.penalty - origin.penalty)

    def settle(first: int, last: int) -> None:
        low, high = line[first], line[last]
        if last - first > 1 and len(searched[low].words) - len(searched[high].words) > 1:
            gaps = {
                i: abs(cost(low, line[i]) - cost(high, line[i])) for i in range(first + 1, last)
            }
            middle = min(gaps, key=gaps.__getitem__)
            searched[line[middle]] = search(line[middle])
            settle(first, middle)
            settle(middle, last)

    settle(0, len(line) - 1)
    return {s: searched[min(searched, key=lambda origin: cost(origin, s))].words for s in line}
