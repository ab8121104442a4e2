import pytest

from robustfeat import UserError
from robustfeat.recipe.steps.training import check_memory

FRAMES_AN_HOUR = 360_000


def test_a_training_set_beyond_the_machines_memory_is_refused():
    check_memory(FRAMES_AN_HOUR)
    with pytest.raises(UserError, match=r"100000 hours needs about 27000 GB"):
        check_memory(100_000 * FRAMES_AN_HOUR)
