"""Finished feature vectors, put together from stages 3 and 4 as they are read. None is stored."""

from collections.abc import Iterator

from robustfeat.dsp.arrays import Features
from robustfeat.frontend.system import System
from robustfeat.io.ark import read_ark
from robustfeat.recipe.cmvn import cmvn_folder
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.features import statics_folder


def finished(exp: Experiment, system: System, name: str) -> Iterator[tuple[str, Features]]:
    frontend, cmvn = exp.frontend(system), cmvn_folder(exp, system) / name
    for (utt, statics), (_, stats), (_, reliability) in zip(
        read_ark(statics_folder(exp, system) / name / "feats.ark"),
        read_ark(cmvn / "cmvn.ark"),
        read_ark(cmvn / "reliability.ark"),
        strict=True,
    ):
        yield utt, frontend.finish(statics, stats, reliability > 0, exp.corpus.sample_rate)


def finished_inputs(exp: Experiment, system: System, name: str) -> object:
    """All that `finished` depends on, apart from the code of the `post` steps."""
    return [
        exp.digest(statics_folder(exp, system) / name),
        exp.digest(cmvn_folder(exp, system) / name),
        system.cmvn and system.cmvn.variance,
        exp.frontend(system).key("post"),
    ]
