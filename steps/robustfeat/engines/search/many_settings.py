"""Utterances' best paths at many settings, from as few searches as will settle them.

A path's cost is a straight line in the penalty, with its word count as the slope. So between two
searched penalties, only a path with a word count between theirs can beat both, and it does so
where their costs cross, if anywhere.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.models.wheel import BestPath

Found = dict[str, BestPath]  # by utterance
Searched = dict[DecodeSetting, BestPath]  # of one utterance, at one LM weight


def sweep(
    utts: Sequence[str],
    settings: Sequence[DecodeSetting],
    search: Callable[[DecodeSetting, Sequence[str]], Found],
) -> list[Found]:
    """The paths at each setting. Each search takes all the utterances that need its setting."""
    found: dict[DecodeSetting, Found] = {}
    for lm_weight in {setting.lm_weight for setting in settings}:
        line = sorted({setting for setting in settings if setting.lm_weight == lm_weight})
        searched: dict[str, Searched] = {utt: {} for utt in utts}
        while any((wanted := {utt: {*_next(line, searched[utt])} for utt in utts}).values()):
            for setting in sorted(set().union(*wanted.values())):
                needy = [utt for utt in utts if setting in wanted[utt]]
                for utt, path in search(setting, needy).items():
                    searched[utt][setting] = path
        for setting in line:
            found[setting] = {utt: _cheapest(searched[utt], setting) for utt in utts}
    return [found[setting] for setting in settings]


def _next(line: list[DecodeSetting], searched: Searched) -> Iterator[DecodeSetting]:
    """Where to search next: the two ends, and then wherever a third path may lie between two."""
    if not searched:
        yield from (line[0], line[-1])
    for low, high in pairwise(sorted(searched)):
        gaps = {
            setting: abs(_cost(searched, low, setting) - _cost(searched, high, setting))
            for setting in line
            if low < setting < high
        }
        if gaps and len(searched[low].words) - len(searched[high].words) > 1:
            yield min(gaps, key=gaps.__getitem__)


def _cost(searched: Searched, origin: DecodeSetting, setting: DecodeSetting) -> float:
    """At `setting`, of the path that was found at `origin`."""
    path = searched[origin]
    return path.cost + len(path.words) * (setting.penalty - origin.penalty)


def _cheapest(searched: Searched, setting: DecodeSetting) -> BestPath:
    return searched[min(searched, key=lambda origin: _cost(searched, origin, setting))]
