"""The steps by their released names, each on the folders of an experiment."""

import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import msgspec

from robustfeat.corpora.download import Unreachable
from robustfeat.engines.models.backends import ON_ALIGNMENTS
from robustfeat.errors import UserError, suggest
from robustfeat.io.atomic import atomic_file
from robustfeat.jobs import runner
from robustfeat.jobs.local import usable_cores
from robustfeat.jobs.lock import locked
from robustfeat.jobs.stamps import forget_digests
from robustfeat.jobs.tasks import Task
from robustfeat.recipe import publish, settings
from robustfeat.recipe.default_corpus import settle_on, settled
from robustfeat.recipe.experiment import TUNED, Experiment
from robustfeat.recipe.folders import Folders, SystemFolder
from robustfeat.recipe.model_options import as_option
from robustfeat.recipe.options import Options
from robustfeat.recipe.released.outputs import engine_of, phone_folder
from robustfeat.recipe.steps import (
    alignments,
    backend,
    cmvn,
    data,
    decoding,
    features,
    fit,
    scores,
    training,
)
from robustfeat.recipe.steps.step import Work

log = logging.getLogger(__name__)

T = TypeVar("T")
_GROUP_SIZE = 24


def _systems(exp: Experiment) -> list[SystemFolder]:
    forget_digests()
    return [SystemFolder(exp.folder(system)) for system in exp.systems]


def _all_sets(exp: Experiment) -> Folders:
    return Folders(_systems(exp), [exp.data / name for name in exp.set_names])


def _test_sets(exp: Experiment) -> Folders:
    return Folders(_systems(exp), [exp.data / test.name for test in exp.tests])


def _do(work: Work) -> None:
    for task in work.tasks:
        task.run()
    if work.after:
        work.after()
    forget_digests()


def _aligner(exp: Experiment, name: str, lang: Path, sets: list[Path]) -> SystemFolder:
    """What steps/train_aligner.sh does."""
    no_pipes = exp.options.no_pipes
    _do(fit.fit(["cmvn"], None, f"shared/{name}", no_pipes, sets[0], exp.root))
    folders = Folders([SystemFolder(exp.shared / name / "cmvn")], sets)
    _do(features.make_features(folders, no_pipes, 1))
    _do(cmvn.compute_reliable_cmvn(folders, no_pipes, 1))
    _do(training.train_model(engine_of(exp), "", None, True, sets[0], lang, folders.systems))
    return folders.systems[0]


def prepare_tasks(exp: Experiment) -> Sequence[Task]:
    asked = exp.options
    return data.prepare_corpus(
        asked.corpus, asked.quick, asked.mirror, asked.no_pipes, exp.clean
    ).tasks


def lang_tasks(exp: Experiment) -> Sequence[Task]:
    arpa = exp.clean / "lm.arpa" if (exp.clean / "lm.arpa").exists() else None
    lexicon, train = exp.clean / "lexicon.txt", exp.clean / "train"
    return data.prepare_lang(as_option(exp.corpus.model), arpa, lexicon, train, exp.lang).tasks


def corrupt_tasks(exp: Experiment) -> Sequence[Task]:
    sets = [exp.data / each.name for each in exp.all_sets]
    return data.make_noisy_sets(exp.options.corpus, exp.options.quick, exp.clean, sets).tasks


def align_tasks(exp: Experiment) -> Sequence[Task]:
    if not (lexicon := settings.phone_lexicon(exp)):
        return []
    sets, lang = [exp.data / "train", exp.data / "dev"], exp.shared / "phone_lang"
    _do(data.prepare_lang(settings.phone_model(exp), None, lexicon, sets[0], lang))
    aligner = _aligner(exp, "phone_model", lang, sets)
    return alignments.align_sets(engine_of(exp), True, lang, aligner, sets, phone_folder(exp)).tasks


def _fit(exp: Experiment) -> Work:
    asked, labels = exp.options, phone_folder(exp) if settings.phone_lexicon(exp) else None
    subdir = f"sweeps/{asked.sweep}" if asked.sweep else ""
    return fit.fit(asked.systems, labels, subdir, asked.no_pipes, exp.data / "train", exp.root)


def fit_tasks(exp: Experiment) -> Sequence[Task]:
    return _fit(exp).tasks


def link_features(exp: Experiment) -> None:
    _do(_fit(exp)._replace(tasks=[]))


def feature_tasks(exp: Experiment) -> Sequence[Task]:
    link_features(exp)
    return features.make_features(_all_sets(exp), exp.options.no_pipes, 1).tasks


def groups(items: Sequence[T]) -> Iterator[tuple[int, Sequence[T]]]:
    starts = range(0, len(items), _GROUP_SIZE)
    return enumerate((items[start : start + _GROUP_SIZE] for start in starts), 1)


def cmvn_tasks(exp: Experiment) -> Sequence[Task]:
    return cmvn.compute_reliable_cmvn(_all_sets(exp), exp.options.no_pipes, 1).tasks


def report_kept(exp: Experiment) -> None:
    cmvn.report_kept(_all_sets(exp))


def train_tasks(exp: Experiment) -> Sequence[Task]:
    dev = exp.data / "dev" if exp.options.backend == TUNED else None
    model, train = as_option(exp.corpus.model), exp.data / exp.train
    return training.train_model(
        engine_of(exp), model, dev, False, train, exp.lang, _systems(exp)
    ).tasks


def link_models(exp: Experiment) -> None:
    training.link_models(_systems(exp))


check_memory = training.check_memory


def backend_tasks(exp: Experiment) -> Sequence[Task]:
    kind, train = exp.options.backend, exp.data / exp.train
    if kind not in ON_ALIGNMENTS:
        return []
    aligner = _aligner(exp, "aligner", exp.lang, [train]) if kind == "hybrid" else None
    return backend.train_backend(
        engine_of(exp), kind, "", aligner, train, exp.lang, _systems(exp)
    ).tasks


def tune_tasks(exp: Experiment) -> Sequence[Task]:
    dev = exp.data / "dev"
    return decoding.tune(engine_of(exp), exp.options.backend, "", dev, _systems(exp)).tasks


def decode_tasks(exp: Experiment) -> Sequence[Task]:
    kind = exp.options.backend
    return decoding.decode_sets(engine_of(exp), kind, "dev", None, None, _test_sets(exp), 1).tasks


def score_tasks(exp: Experiment) -> Sequence[Task]:
    if not exp.tests:
        return []
    return scores.score(exp.options.corpus, "dev", exp.options.ignore_case, _test_sets(exp)).tasks


def publish_results(exp: Experiment) -> None:
    asked = exp.options
    kind = asked.corpus, asked.quick, asked.backend, asked.training
    _do(publish.report(*kind, "dev", asked.report_audio, _test_sets(exp), exp.root))


class RecipeStep(NamedTuple):
    stage: int
    tasks: Callable[[Experiment], Sequence[Task]]
    after: Callable[[Experiment], None] | None = None  # runs whether or not anything was redone
    as_jobs: bool = True


STEPS = {
    "prepare": RecipeStep(1, prepare_tasks, as_jobs=False),
    "lang": RecipeStep(1, lang_tasks, as_jobs=False),
    "corrupt": RecipeStep(2, corrupt_tasks),
    "align": RecipeStep(3, align_tasks),
    "fit": RecipeStep(3, fit_tasks, link_features),
    "features": RecipeStep(3, feature_tasks),
    "cmvn": RecipeStep(4, cmvn_tasks, report_kept),
    "train": RecipeStep(5, train_tasks, link_models),
    "backend": RecipeStep(5, backend_tasks),
    "tune": RecipeStep(6, tune_tasks),
    "decode": RecipeStep(6, decode_tasks),
    "score": RecipeStep(7, score_tasks),
    "publish": RecipeStep(7, lambda _: [], publish_results),
}


def check_inputs(exp: Experiment, first: str) -> None:
    """The data and the systems must match the options. Each step checks its other inputs."""
    checks = [settings.check_clean, settings.check_sets, settings.check_systems]
    for check in checks[: STEPS[first].stage - 1]:
        check(exp)


class _Request(msgspec.Struct):
    """What a job needs to work out the tasks of one step."""

    options: Options
    step: str


def run_steps(exp: Experiment, names: Sequence[str]) -> None:
    for name in names:
        if name not in STEPS:
            raise UserError(f"the recipe has no step '{name}'. {suggest(name, STEPS)}")
    with locked(exp.root):
        check_inputs(exp, names[0])
        for name in names:
            step = STEPS[name]
            exp.check_root(claim=step.stage > 1)
            if step.stage <= 2:  # experiments share the data folder
                with locked(exp.data):
                    _run_step(exp, name)
            else:
                _run_step(exp, name)


def _run_step(exp: Experiment, name: str) -> None:
    step, jobs = STEPS[name], None
    forget_digests()
    if step.as_jobs:
        options = msgspec.structs.replace(exp.options, engine=engine_of(exp).name)
        with atomic_file(file := exp.root / "log" / f"{name}.json", "wb") as out:
            out.write(msgspec.json.encode(_Request(options, name)))
        command = [sys.executable, "-m", "robustfeat", "job", str(file)]
        jobs = runner.Jobs(options.cmd, options.nj or usable_cores(), file.parent, command)
    runner.run_step(name, step.tasks(exp), jobs)
    if step.after:
        step.after(exp)


def run_job(plan_file: Path, queue: Path | None = None) -> None:
    request = msgspec.json.decode(plan_file.read_bytes(), type=_Request)
    tasks = STEPS[request.step].tasks(Experiment(request.options))
    if queue and queue.is_dir():
        runner.run_job(tasks, queue)
    else:
        runner.run_step(request.step, tasks, None)


def run_recipe(options: Options, steps: Sequence[str]) -> Experiment:
    may_fall_back = not options.corpus and steps[0] == "prepare"
    if may_fall_back:
        settle_on("digits", options)
    try:
        run_steps(exp := Experiment(settled(options)), steps)
    except Unreachable as error:
        if not may_fall_back:
            raise
        log.warning("%s\nGoing on with the synth corpus: every result will be SYNTHETIC.", error)
        settle_on("synth", options)
        run_steps(exp := Experiment(settled(options)), steps)
    return exp
