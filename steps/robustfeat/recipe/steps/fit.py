"""Each system's folder: its fitted state, and the link to its statics."""

import glob
import os
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError, suggest
from robustfeat.frontend import fitting
from robustfeat.frontend.frontend import check_system
from robustfeat.frontend.labels import read_labels
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Labels
from robustfeat.frontend.system import System
from robustfeat.io.ark import read_ark
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.stamps import Output, digest
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of_steps
from robustfeat.recipe.folders import STATICS, SystemFolder, link, require, select_systems
from robustfeat.recipe.steps.step import Work

_DEEPEST = 3  # folders below the experiment, as in sweeps/<sweep>/<system>


def fit(
    systems: Sequence[str],
    alignments: Path | None,
    subdir: str,
    no_pipes: bool,
    data: Path,
    exp: Path,
    only: Sequence[str] = (),
    leave_out: Sequence[str] = (),
) -> Work:
    """Systems that differ only after their last fitted step share one fit."""
    parent = systems_parent(exp, subdir)
    chosen = _narrowed(select_systems(systems), only, leave_out)
    alike: dict[str, dict[Path, System]] = defaultdict(dict)
    for system in chosen:
        fitted = {slot: system.lineage(slot) for slot, s in system.slots.items() if s.needs_fit}
        alike[digest(fitted or system.name)][parent / system.name / "state"] = system
    tasks = []
    for group in alike.values():
        outputs = [_output(system, path, data, alignments) for path, system in group.items()]
        options = AudioOptions(allow_pipes=not no_pipes, set_in="nowhere")
        make = partial(_fit, group, data, alignments, options)
        tasks.append(Task(next(iter(group.values())).name, outputs, make))
    folders = [parent / system.name for system in chosen]
    # Only these systems are locked, so that other steps can work in the experiment meanwhile.
    locks = [exp / "shared/locks" / folder.relative_to(exp) for folder in folders]
    return Work(tasks, locks, parent / "log", partial(link_statics, exp, folders))


def systems_parent(exp: Path, subdir: str) -> Path:
    parent = Path(os.path.normpath(exp / subdir))
    if exp not in (parent, *parent.parents[:2]):
        raise UserError(f"--subdir {subdir} must lie one or two folders below the experiment.")
    return parent


def _narrowed(systems: list[System], only: Sequence[str], leave_out: Sequence[str]) -> list[System]:
    names = [system.name for system in systems]
    for name in (*only, *leave_out):
        if name not in names:
            raise UserError(f"'{name}' is not among --systems. {suggest(name, names)}")
    chosen = [s for s in systems if s.name in (only or names) and s.name not in leave_out]
    if not chosen:
        raise UserError("no system is chosen. `robustfeat systems` lists them.")
    return chosen


def _output(system: System, path: Path, data: Path, alignments: Path | None) -> Output:
    sources = [data]
    if alignments and system.wants_labels:
        sources.append(require(alignments, "align_sets.sh", data))
    code = code_of_steps(system.slots.values())
    return Output(path, system.definition(), code, sources, "fit.sh")


def _fit(
    systems: dict[Path, System],
    data: Path,
    alignments: Path | None,
    options: AudioOptions,
    staging: Staging,
) -> None:
    first, labels = systems[next(iter(staging))], None
    if alignments and first.wants_labels:
        labels = aligned_labels(alignments, data.name)
    state = fitting.fit(first, partial(DataDir.read(data).audio, options), labels)
    for path, out in staging.items():
        check_system(systems[path], [state.sample_rate])
        State(systems[path], state.sample_rate, state.arrays).save(out)


def aligned_labels(folder: Path, name: str) -> dict[str, Labels]:
    states, phones = (read_ark(folder / f"{name}.{kind}.ark") for kind in ("states", "phones"))
    return read_labels(states, phones, folder / "lang" / "phones.txt")


def link_statics(exp: Path, folders: Sequence[Path]) -> None:
    """Give each system its `feats` link, and delete the statics that no system links to.

    Two fits may do this at once. So a link precedes its folder, and is looked for after it.
    """
    for folder in folders:
        statics = exp / STATICS / SystemFolder(folder).frontend.key("features")
        if (folder / "feats").is_symlink() or not (folder / "feats").exists():
            link(folder / "feats", statics)
        statics.mkdir(parents=True, exist_ok=True)
    stored = list((exp / STATICS).iterdir())
    in_use = {place.resolve() for place in _feats_links(exp, _DEEPEST)}
    for statics in stored:
        if statics.resolve() not in in_use:
            shutil.rmtree(statics, ignore_errors=True)


def _feats_links(folder: Path, depth: int) -> Iterator[Path]:
    """Those of the systems' folders at most `depth` below, also where their target is missing."""
    if (folder / "feats").is_symlink():
        yield folder / "feats"
    elif depth:
        for child in glob.glob("*/", root_dir=folder):
            yield from _feats_links(folder / child, depth - 1)
