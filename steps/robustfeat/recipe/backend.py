"""Stage 5, for a back end other than the GMM: a second model, trained on the GMM's alignment."""

from functools import partial
from pathlib import Path

from robustfeat.engines.backends import ON_ALIGNMENTS, Scorer, backend, backend_settings
from robustfeat.frontend.system import System
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.finished import finished, finished_inputs
from robustfeat.recipe.training import model_folder
from robustfeat.tables.textfile import read_transcripts


def backend_folder(exp: Experiment, system: System) -> Path | None:
    name = exp.options.backend
    return exp.folder(system) / name if name in ON_ALIGNMENTS else None


def backend_tasks(exp: Experiment) -> list[Task]:
    tasks = []
    for system in exp.systems:
        if folder := backend_folder(exp, system):
            inputs = [
                finished_inputs(exp, system, exp.train),
                exp.digest(model_folder(exp, system)),
                backend_settings(exp.options.backend, exp.model),
            ]
            output = Output(folder, inputs, code_of(f"engines.{exp.options.backend}"))
            tasks.append(Task.single(system.name, output, partial(_train, exp, system)))
    return tasks


def _train(exp: Experiment, system: System, out: Path) -> None:
    from robustfeat.engines.gmm import read_model

    gmm, feats = model_folder(exp, system), dict(finished(exp, system, exp.train))
    text = read_transcripts(exp.data / exp.train / "text")
    alignments = exp.engine.align(exp.lang, gmm, feats, text)
    num_pdfs = read_model(gmm / "final.mdl").num_pdfs
    settings = backend_settings(exp.options.backend, exp.model)
    backend(exp.options.backend).train(feats, alignments, num_pdfs, out, **settings)


def read_scorer(exp: Experiment, system: System) -> Scorer:
    from robustfeat.engines.gmm import read_model

    if folder := backend_folder(exp, system):
        return backend(exp.options.backend).read(folder)
    return read_model(model_folder(exp, system) / "final.mdl")
