"""Digit strings at a set level over a noise floor, as `digits` and `synth` both have them."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.random import RandomState

from robustfeat.errors import UserError
from robustfeat.noise.levels import FULL_SCALE, Samples, active_level, amplitude

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
MAX_WORDS = 7
FADE = 0.003  # s
PAUSE_BEFORE, PAUSE_BETWEEN, PAUSE_AFTER = (0.25, 0.4), (0.0, 0.12), (0.2, 0.3)  # s
LEVEL_DBOV = (-29.0, -23.0)
FLOOR_DB = -45.0  # digital silence would train a silence model that no recording fits

T = TypeVar("T")


def cut_into_strings(tokens: Iterable[T], random: RandomState) -> Iterator[list[T]]:
    """One speaker's tokens, shuffled and cut up, so that every one is used once."""
    left: list[Any] = list(tokens)
    random.shuffle(left)
    while left:
        length = random.randint(1, MAX_WORDS + 1)
        yield left[:length]
        left = left[length:]


def _faded(token: Samples, rate: int) -> Samples:
    ramp = np.linspace(0, 1, round(FADE * rate), endpoint=False, dtype=np.float32)
    token = token - np.float32(token.mean(dtype=np.float64))
    token[: len(ramp)] *= ramp
    token[-len(ramp) :] *= ramp[::-1]
    return token


def join(utt: str, tokens: list[Samples], rate: int, random: RandomState) -> Samples:
    """One utterance from trimmed tokens."""

    def pause(limits: tuple[float, float]) -> Samples:
        return np.zeros(round(random.uniform(*limits) * rate), np.float32)

    pieces = []
    for index, token in enumerate(tokens):
        pieces += [pause(PAUSE_BETWEEN if index else PAUSE_BEFORE), _faded(token, rate)]
    string = np.concatenate([*pieces, pause(PAUSE_AFTER)])
    level = active_level(string, rate)
    if level is None:
        raise UserError(f"the digits of {utt} are silent.\nCheck the corpus's source.")
    target = random.uniform(*LEVEL_DBOV)
    floor = FULL_SCALE * amplitude(target + FLOOR_DB) * random.standard_normal(len(string))
    return (amplitude(target - level) * string + floor).astype(np.float32)
