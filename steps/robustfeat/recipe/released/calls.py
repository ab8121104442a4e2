"""Every released name in one place, for the old module paths to lead to."""

from robustfeat.recipe.released.named_steps import *  # noqa: F403
from robustfeat.recipe.released.outputs import *  # noqa: F403
