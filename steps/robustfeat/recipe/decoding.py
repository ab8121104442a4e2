"""Stage 6: the penalty and LM weight from the development set, then the test sets."""

from functools import partial
from pathlib import Path

from robustfeat.engines.datatypes import Transcripts
from robustfeat.frontend.system import System
from robustfeat.io.textfile import read_transcripts, write_table
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.backend import backend_folder, read_scorer
from robustfeat.recipe.code import code_of, code_of_engine, code_of_steps
from robustfeat.recipe.development import Tuned, count_by_condition
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.finished import finished_inputs
from robustfeat.recipe.recognition import likelihoods, tune_on_dev
from robustfeat.recipe.training import model_folder


def decode_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "decode"


def read_tuned(exp: Experiment, system: System) -> Tuned:
    return Tuned.read(decode_folder(exp, system) / "dev")


def tune_tasks(exp: Experiment) -> list[Task]:
    return [
        Task.single(system.name, _output(exp, system, "dev"), partial(_tune, exp, system))
        for system in exp.systems
    ]


def decode_tasks(exp: Experiment) -> list[Task]:
    return [
        Task.single(
            f"{system.name} {test.name}",
            _output(exp, system, test.name, exp.digest(decode_folder(exp, system) / "dev")),
            partial(_decode_test, exp, system, test.name),
        )
        for system in exp.systems
        for test in exp.tests
    ]


def _output(exp: Experiment, system: System, name: str, tuning: str | None = None) -> Output:
    models = filter(None, [model_folder(exp, system), backend_folder(exp, system)])
    inputs = [finished_inputs(exp, system, name), *map(exp.digest, models), tuning]
    makers = [code_of_engine(exp), code_of_steps(system.post)]
    if backend_folder(exp, system):
        makers.append(code_of(f"engines.models.{exp.options.backend}"))
    return Output(decode_folder(exp, system) / name, inputs, makers)


def _tune(exp: Experiment, system: System, out: Path) -> None:
    dev, scorer = exp.data / "dev", read_scorer(exp, system)
    (best, tried), hypotheses = tune_on_dev(exp, system, model_folder(exp, system), scorer)
    _write_hypotheses(hypotheses, out)
    conditions = count_by_condition(dev, read_transcripts(dev / "text"), hypotheses)
    Tuned(exp.engine.name, exp.engine.version, best, tried, conditions).save(out)


def _decode_test(exp: Experiment, system: System, name: str, out: Path) -> None:
    table = likelihoods(exp, system, name, read_scorer(exp, system))
    settings = [read_tuned(exp, system).best]
    (hypotheses,) = exp.engine.decode_likelihoods(model_folder(exp, system), table, settings)
    _write_hypotheses(hypotheses, out)


def _write_hypotheses(hypotheses: Transcripts, out: Path) -> None:
    write_table(out / "hyp.txt", {utt: " ".join(words) for utt, words in hypotheses.items()})
