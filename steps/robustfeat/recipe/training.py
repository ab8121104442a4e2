"""Stage 5: a model and a decoding graph for each system."""

import os
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.frontend.system import System
from robustfeat.io.ark import read_ark
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.cmvn import cmvn_folder
from robustfeat.recipe.code import code_of, code_of_engine, code_of_steps
from robustfeat.recipe.experiment import TUNED, Experiment, link
from robustfeat.recipe.finished import finished, finished_inputs
from robustfeat.recipe.kept import Kept
from robustfeat.recipe.tuned_model import train_tuned

_MODEL_FILES = ("final.mdl", "tree", "HCLG.fst", "words.txt")
_BYTES_A_FRAME = 750  # measured with 39 dimensions; training holds the whole set


def model_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "model"


def train_tasks(exp: Experiment) -> list[Task]:
    tasks = []
    for system in exp.systems:
        inputs = [finished_inputs(exp, system, exp.train), exp.digest(exp.lang), exp.model]
        makers = [code_of_engine(exp), code_of_steps(system.post)]
        if exp.options.backend == TUNED:
            inputs += [finished_inputs(exp, system, "dev"), exp.digest(exp.data / "dev")]
            makers.append(code_of("engines.search.model_search"))
        output = Output(model_folder(exp, system), inputs, makers)
        tasks.append(Task.single(system.name, output, partial(_train, exp, system)))
    return tasks


def _train(exp: Experiment, system: System, out: Path) -> None:
    check_memory(Kept.read(cmvn_folder(exp, system) / exp.train).frames)
    feats = dict(finished(exp, system, exp.train))
    if system.weights:
        _check_streams(exp, system, next(iter(feats.values())).shape[1])
    text = read_transcripts(exp.data / exp.train / "text")
    if exp.options.backend == TUNED:
        train_tuned(exp, system, feats, text, out)
    else:
        exp.engine.train(exp.lang, feats, text, exp.model, out)
        exp.engine.make_graph(exp.lang, out)


def check_memory(frames: int) -> None:
    """Refuse at once a training set that the system would only kill us for, much later."""
    needed = frames * _BYTES_A_FRAME
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > installed:
        raise UserError(
            f"training on {frames / 360_000:.0f} hours needs about {needed / 1e9:.0f} GB, and this "
            f"machine has {installed / 1e9:.0f} GB.\nTrain on a subset, or use `robustfeat "
            "make-feats` with Kaldi's own training scripts."
        )


def _check_streams(exp: Experiment, system: System, dimensions: int) -> None:
    _, weights = next(read_ark(cmvn_folder(exp, system) / exp.train / "weights.ark"))
    if dimensions % weights.shape[1]:
        raise UserError(
            f"system '{system.name}': weighted decoding needs {weights.shape[1]} streams of equal "
            f"size, such as statics and their derivatives, but the vector has {dimensions} "
            "dimensions.\nChange its 'post' steps, or remove 'decode'."
        )


def link_models(exp: Experiment) -> None:
    for system in exp.systems:
        for name in _MODEL_FILES:
            link(exp.folder(system) / name, model_folder(exp, system) / name)
