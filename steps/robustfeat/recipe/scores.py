"""Stage 7: each system's errors."""

from functools import partial
from pathlib import Path

import msgspec

from robustfeat.frontend.system import System
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of
from robustfeat.recipe.decoding import decode_folder, read_tuned
from robustfeat.recipe.experiment import TUNED, Experiment
from robustfeat.recipe.training import model_folder
from robustfeat.recipe.tuned_model import read_choice
from robustfeat.scoring.results import SystemResult
from robustfeat.scoring.score import Condition, score_system

_RESULT = "result.json"


def errors_folder(exp: Experiment, system: System) -> Path:
    return exp.folder(system) / "errors"


def score_tasks(exp: Experiment) -> list[Task]:
    if not exp.tests:
        return []
    names = ["dev", *(test.name for test in exp.tests)]
    references = [exp.digest(exp.data / name) for name in names]
    tasks = []
    for system in exp.systems:
        hypotheses = [exp.digest(decode_folder(exp, system) / name) for name in names]
        inputs = [names, references, hypotheses, system.definition(), exp.options.ignore_case]
        inputs.append(exp.digest(model_folder(exp, system)))  # for what `gmm-tuned` chose
        output = Output(errors_folder(exp, system), inputs, code_of("scoring.score"))
        tasks.append(Task.single(system.name, output, partial(_score, exp, system)))
    return tasks


def conditions(exp: Experiment) -> list[Condition]:
    return [Condition(t.name, t.set, t.noise, t.snr, exp.data / t.name) for t in exp.tests]


def _score(exp: Experiment, system: System, out: Path) -> None:
    tuned = read_tuned(exp, system)
    result = msgspec.structs.replace(
        score_system(conditions(exp), decode_folder(exp, system), out, exp.options.ignore_case),
        definition=system.definition(),
        dev_wer=tuned.scores.average,
        **tuned.best._asdict(),
    )
    if exp.options.backend == TUNED:
        floor, gaussians, _ = read_choice(model_folder(exp, system))
        result = msgspec.structs.replace(result, variance_floor=floor, gaussians=gaussians)
    (out / _RESULT).write_bytes(msgspec.json.encode(result))


def read_result(exp: Experiment, system: System) -> SystemResult:
    content = (errors_folder(exp, system) / _RESULT).read_bytes()
    return msgspec.json.decode(content, type=SystemResult)
