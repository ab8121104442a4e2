"""A system's finished feature vectors for one of an experiment's sets."""

from collections.abc import Iterator

from robustfeat.compat import RECIPE_CALLS, forward_to
from robustfeat.dsp.arrays import Features
from robustfeat.frontend.system import System
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.finished_features import finished_features


def finished(exp: Experiment, system: System, name: str) -> Iterator[tuple[str, Features]]:
    return finished_features(SystemFolder(exp.folder(system)), exp.data / name)


__getattr__ = forward_to(RECIPE_CALLS, "finished_inputs")
