"""Stage 3: each system's fitted state, and its static features.

Systems whose statics are the same share one copy, under shared/features/.
"""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TypeVar

from robustfeat.frontend.batch import sharing
from robustfeat.frontend.fitting import fit
from robustfeat.frontend.frontend import Frontend, check_system
from robustfeat.frontend.state import State
from robustfeat.frontend.system import System
from robustfeat.frontend.utterances import utterances
from robustfeat.io.ark import ark_writer
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.stamps import Output, digest
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of_steps
from robustfeat.recipe.experiment import Experiment, link
from robustfeat.recipe.phones import phone_folder, training_labels

T = TypeVar("T")
_SYSTEMS_A_TASK = 24  # each keeps several files open, and macOS allows a process 256


def groups(items: Sequence[T]) -> Iterator[tuple[int, Sequence[T]]]:
    """Numbered groups of systems, each of which shares one reading of the audio."""
    starts = range(0, len(items), _SYSTEMS_A_TASK)
    return enumerate((items[start : start + _SYSTEMS_A_TASK] for start in starts), 1)


def fit_tasks(exp: Experiment) -> list[Task]:
    """Systems that differ only after their last fitted step share one fit."""
    alike: dict[str, dict[Path, System]] = defaultdict(dict)
    for system in exp.systems:
        fitted = {slot: system.lineage(slot) for slot, s in system.slots.items() if s.needs_fit}
        alike[digest(fitted or system.name)][exp.folder(system) / "state"] = system
    tasks = []
    for systems in alike.values():
        outputs = [_state_output(exp, system, path) for path, system in systems.items()]
        tasks.append(Task(next(iter(systems.values())).name, outputs, partial(_fit, exp, systems)))
    return tasks


def _state_output(exp: Experiment, system: System, path: Path) -> Output:
    inputs = [
        system.definition(),
        exp.digest(exp.data / "train"),
        exp.digest(phone_folder(exp)) if system.wants_labels else None,
    ]
    return Output(path, inputs, code_of_steps(system.slots.values()))


def _fit(exp: Experiment, systems: dict[Path, System], staging: Staging) -> None:
    # Always on clean speech: the methods that model noise add their own, or estimate it.
    data, first = DataDir.read(exp.data / "train"), systems[next(iter(staging))]
    state = fit(first, data.audio, training_labels(exp) if first.wants_labels else None)
    for path, out in staging.items():
        check_system(systems[path], [state.sample_rate])
        State(systems[path], state.sample_rate, state.arrays).save(out)


def statics_folder(exp: Experiment, system: System) -> Path:
    return exp.shared / "features" / exp.frontend(system).key("features")


def feature_tasks(exp: Experiment) -> list[Task]:
    owners = {statics_folder(exp, system): system for system in exp.systems}
    tasks = []
    for number, folders in groups(list(owners)):
        for name in exp.set_names:
            data = exp.data / name
            frontends = {folder / name: exp.frontend(owners[folder]) for folder in folders}
            outputs = [
                Output(path, exp.digest(data), code_of_steps(frontend.system.features))
                for path, frontend in frontends.items()
            ]
            tasks.append(Task(f"{name} ({number})", outputs, partial(_write, data, frontends)))
    return tasks


def _write(data: Path, frontends: dict[Path, Frontend], staging: Staging) -> None:
    active = sharing(frontends[path] for path in staging)
    steps = [step for frontend in active for step in frontend.system.features]
    with ExitStack() as stack:
        writers = [
            stack.enter_context(ark_writer(out / "feats.ark", out / "feats.scp"))
            for out in staging.values()
        ]
        for utt, utterance in utterances(DataDir.read(data).audio(), steps):
            for frontend, write in zip(active, writers, strict=True):
                write(utt, frontend.statics(utterance))


def link_features(exp: Experiment) -> None:
    """Give each system its `feats` link, and delete the statics that no system links to."""
    for system in exp.systems:
        link(exp.folder(system) / "feats", statics_folder(exp, system))
    links = [*exp.root.glob("*/feats"), *exp.root.glob("sweeps/*/*/feats")]
    in_use = {place.resolve() for place in links}
    for folder in (exp.shared / "features").iterdir():
        if folder.resolve() not in in_use:
            shutil.rmtree(folder)
