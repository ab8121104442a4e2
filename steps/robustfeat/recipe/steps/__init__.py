"""The work behind the scripts in `steps/`. Each knows its own inputs and outputs, and no more."""

from robustfeat.compat import RECIPE_CALLS, forward_to

__getattr__ = forward_to(RECIPE_CALLS, "RecipeStep", "STEPS")
