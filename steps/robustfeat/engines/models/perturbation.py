"""The normal deviates with which Kaldi's programs move a split Gaussian's halves apart.

Each run of `gmm-mixup` draws them from the C library's unseeded `rand`. With the same ones the
embedded engine trains the model that Kaldi does on Linux, and not merely one as likely to be good.
"""

import math
from collections import deque
from collections.abc import Iterator

_RAND_MAX = 2**31 - 1


def deviates() -> Iterator[float]:
    """By the Box–Muller transform."""
    uniform = ((value + 1) / (_RAND_MAX + 2) for value in _rand())
    for radius, angle in zip(uniform, uniform, strict=True):
        yield math.sqrt(-2 * math.log(radius)) * math.cos(2 * math.pi * angle)


def _rand() -> Iterator[int]:
    """The GNU C library's sequence: lags 31 and 3, started from the powers of 16807."""
    powers = [pow(16807, n, _RAND_MAX) for n in range(31)]
    recent = deque(powers[3:] + powers[:3], maxlen=31)
    for _ in range(310):
        recent.append((recent[0] + recent[-3]) % 2**32)
    while True:
        recent.append((recent[0] + recent[-3]) % 2**32)
        yield recent[-1] >> 1
