"""Stages 1 and 2: clean data, the lang directory, and the noisy sets."""

from functools import partial
from pathlib import Path

from robustfeat.corpora.prepare import prepare, source_identity
from robustfeat.corpora.sets import build_set, set_identity
from robustfeat.engines.config import ModelConfig
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of
from robustfeat.recipe.experiment import Experiment


def prepare_tasks(exp: Experiment) -> list[Task]:
    options = exp.options
    inputs = [source_identity(exp.corpus), options.quick]
    make = partial(
        prepare,
        exp.corpus,
        mirror=options.mirror or None,
        quick=options.quick,
        allow_pipes=not options.no_pipes,
    )
    return [Task.single("prepare", Output(exp.clean, inputs, code_of("corpora.prepare")), make)]


def lang_tasks(exp: Experiment) -> list[Task]:
    output = Output(exp.lang, [exp.digest(exp.clean), exp.model], code_of("engines.graphs.lang"))
    return [Task.single("lang", output, partial(write_lang, exp, "lexicon.txt", exp.model))]


def write_lang(exp: Experiment, lexicon: str, model: ModelConfig, out: Path) -> None:
    from robustfeat.engines.graphs.lang import prepare_lang

    arpa = exp.clean / "lm.arpa"
    text = read_transcripts(exp.clean / "train" / "text")
    prepare_lang(exp.clean / lexicon, text, arpa if arpa.exists() else None, model, out)


def corrupt_tasks(exp: Experiment) -> list[Task]:
    return [
        Task.single(
            dataset.name,
            Output(
                exp.data / dataset.name,
                [exp.digest(exp.clean), set_identity(exp.corpus, dataset)],
                code_of("corpora.sets"),
            ),
            partial(build_set, exp.corpus, dataset, exp.clean),
        )
        for dataset in exp.all_sets
    ]
