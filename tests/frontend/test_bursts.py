from itertools import count

import pytest

from robustfeat.errors import UserError
from robustfeat.frontend.bursts import in_bursts


@pytest.mark.parametrize("length", [0, 1, 12, 13, 100])
@pytest.mark.parametrize("size", [1, 400_000, 10**9])
def test_the_items_stay_as_they_are(length, size):
    assert list(in_bursts(range(length), lambda _: size)) == list(range(length))


def test_what_came_before_an_error_is_not_lost():
    def failing():
        yield from range(15)
        raise UserError("the sixteenth")

    received = []
    with pytest.raises(UserError, match="sixteenth"):
        received.extend(in_bursts(failing(), lambda _: 1))
    assert received == list(range(15))


def test_long_recordings_are_not_read_ahead():
    source = count()
    assert next(in_bursts(source, lambda _: 16000 * 600)) == 0
    assert next(source) == 1
