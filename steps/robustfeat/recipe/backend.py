"""Stage 5, for a back end other than the GMM: a second model, trained on a GMM's alignment.

Tied mixtures learn from the system's own GMM. Networks all learn from that of `cmvn`: a front end
that flattens clean pauses gives its own silence states little else, and a network trained on
those takes residual noise for words.
"""

from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from robustfeat.engines.datatypes import Alignment
from robustfeat.engines.models.backends import ON_ALIGNMENTS, Scorer, backend, backend_settings
from robustfeat.frontend.catalogue import Catalogue
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.system import System
from robustfeat.frontend.utterances import utterances
from robustfeat.io.datadir import DataDir
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of, code_of_engine, code_of_steps
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.finished import finished, finished_inputs
from robustfeat.recipe.training import model_folder

_ALIGNED_BY = {"hybrid": "cmvn"}


def backend_folder(exp: Experiment, system: System) -> Path | None:
    name = exp.options.backend
    return exp.folder(system) / name if name in ON_ALIGNMENTS else None


def backend_tasks(exp: Experiment) -> list[Task]:
    name = exp.options.backend
    if name not in ON_ALIGNMENTS:
        return []
    common: list[object] = [backend_settings(name, exp.model)]
    makers: list[object] = [code_of(f"engines.models.{name}")]
    if aligner := _aligner(exp):
        common += [aligner.definition(), exp.digest(exp.data / exp.train), exp.model]
        makers += [code_of_engine(exp), code_of_steps(aligner.slots.values())]
    tasks = []
    for system in exp.systems:
        inputs = [finished_inputs(exp, system, exp.train), exp.digest(model_folder(exp, system))]
        output = Output(exp.folder(system) / name, inputs + common, makers)
        tasks.append(Task.single(system.name, output, partial(_train, exp, system)))
    return tasks


def _train(exp: Experiment, system: System, out: Path) -> None:
    from robustfeat.engines.models.gmm import read_model

    shared = _shared_alignments(exp)
    gmm, feats = model_folder(exp, system), dict(finished(exp, system, exp.train))
    text = read_transcripts(exp.data / exp.train / "text")
    alignments = shared or exp.engine.align(exp.lang, gmm, feats, text)
    num_pdfs = read_model(gmm / "final.mdl").num_pdfs
    settings = backend_settings(exp.options.backend, exp.model)
    backend(exp.options.backend).train(feats, alignments, num_pdfs, out, **settings)


def _aligner(exp: Experiment) -> System | None:
    name = _ALIGNED_BY.get(exp.options.backend)
    return Catalogue().one(name) if name else None


@lru_cache(1)
def _shared_alignments(exp: Experiment) -> dict[str, Alignment]:
    """Made once a job; empty if the back end shares none.

    They suit every system: all have Kaldi's frames, and one lang folder gives one set of pdfs.
    """
    if not (aligner := _aligner(exp)):
        return {}
    frontend, folder = Frontend(aligner), exp.data / exp.train
    audio = utterances(DataDir.read(folder).audio())
    feats = {utt: frontend.compute(utterance) for utt, utterance in audio}
    text = read_transcripts(folder / "text")
    with TemporaryDirectory(prefix=".aligner", dir=exp.root) as gmm:
        exp.engine.train(exp.lang, feats, text, exp.model, Path(gmm))
        return exp.engine.align(exp.lang, Path(gmm), feats, text)


def read_scorer(exp: Experiment, system: System) -> Scorer:
    from robustfeat.engines.models.gmm import read_model

    if folder := backend_folder(exp, system):
        return backend(exp.options.backend).read(folder)
    return read_model(model_folder(exp, system) / "final.mdl")
