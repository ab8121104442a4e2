"""Running each stage of a stream on several utterances in a row.

Reading a file, computing its features and writing them each push the other two out of the
processor's caches. On short utterances, taking turns less often saves about a fifth of the time.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_MOST_ITEMS = 12
_MOST_VALUES = 1_000_000  # samples or feature values, so that long recordings do not pile up


def in_bursts(items: Iterable[T], size: Callable[[T], int]) -> Iterator[T]:
    """The same items, and any error in its place, but made a few ahead of their use.

    It is not for a live source, whose next item may wait until the last one has been used.
    """
    burst: list[T] = []
    values = 0
    try:
        for item in items:
            burst.append(item)
            values += size(item)
            if len(burst) >= _MOST_ITEMS or values >= _MOST_VALUES:
                yield from burst
                burst, values = [], 0
    except Exception:
        yield from burst
        raise
    yield from burst
