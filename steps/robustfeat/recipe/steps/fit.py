"""Each system's folder: its fitted state, and the link to its statics."""

import glob
import os
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from robustfeat.errors import UserError, suggest
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.frontend import check_system
from robustfeat.frontend.lists import fitting
from robustfeat.frontend.lists.labels import read_labels
from robustfeat.frontend.networks.encoders import fetch_encoders
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Labels
from robustfeat.frontend.utterances import of_set
from robustfeat.home import shown
from robustfeat.io.ark import read_ark
from robustfeat.io.audio import AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.stamps import Output, digest
from robustfeat.jobs.tasks import Staging, Task
from robustfeat.recipe.code import code_of_steps, unseen_in
from robustfeat.recipe.folders import (
    STATICS,
    SystemFolder,
    check_distinct_names,
    link,
    require,
    select_systems,
)
from robustfeat.recipe.steps.features import archived_as, check_archives
from robustfeat.recipe.steps.shared.step import (
    Argument,
    Data,
    ExperimentFolder,
    NoPipes,
    Subdir,
    Systems,
    Work,
    optional,
    resolved,
)

_DEEPEST = 3  # folders below the experiment, as in sweeps/<sweep>/<system>
_OF_EACH_SET = ("feats", "cmvn", "lattices", "decode", "errors")  # not shared by linked systems


def _names(about: str) -> Argument:
    return Argument(about, list, many=True)


def fit(
    data: Data,
    exp: ExperimentFolder,
    *,
    systems: Annotated[list[str], _names("names, families and YAML files, with commas between")],
    only: Annotated[list[str], _names("of those, just the systems with these names")],
    leave_out: Annotated[list[str], _names("of those, all but the systems with these names")],
    alignments: Annotated[
        Path | None, optional("from steps/align_sets.sh, for the fits that need them", resolved)
    ],
    subdir: Subdir,
    no_pipes: NoPipes,
) -> Work:
    """Start a folder for each system, with the state that it learns from clean speech.

    Usage: steps/fit.sh [options] <data-dir> <exp-dir>
     e.g.: steps/fit.sh --systems cmvn,qlsmn data/train exp/mine

    Writes <exp-dir>/<system>/state, for a system that learns nothing too. The other steps take
    <exp-dir>/<system> as their <system-dir>, and read the system's definition and sample rate
    there. Systems that differ only after their last fitted step share one fit.
    """
    parent = _systems_parent(exp, subdir)
    chosen = _narrowed(select_systems(systems), only, leave_out)
    fetch_encoders(chosen)
    alike: dict[str, dict[Path, System]] = defaultdict(dict)
    for system in sorted(chosen, key=_is_quick):
        fitted = {slot: system.lineage(slot) for slot, s in system.slots.items() if s.learns}
        alike[digest(fitted or system.name)][parent / system.name / "state"] = system
    tasks = []
    for group in alike.values():
        outputs = [_output(system, path, data, alignments) for path, system in group.items()]
        options = AudioOptions(allow_pipes=not no_pipes, set_in="nowhere")
        make = partial(_fit, group, data, alignments, options)
        tasks.append(Task(next(iter(group.values())).name, outputs, [make]))
    folders = [parent / system.name for system in chosen]
    return Work(tasks, exp, parent / "log", partial(_link_statics, exp, folders))


def _is_quick(system: System) -> tuple[bool, bool]:
    """The long fits start first, so that the jobs end at about the same time."""
    return not system.needs_fit, system.wants_labels


def link_systems(systems: Systems, exp: ExperimentFolder, *, subdir: Subdir) -> Work:
    """Start systems' folders in another experiment, with links to their state and their models.

    Usage: steps/link_systems.sh [options] <system-dir>... <exp-dir>
     e.g.: steps/link_systems.sh exp/digits/cmvn exp/digits_denoise

    <exp-dir>/<system> gets features and hypotheses of its own. So one model can decode other
    versions of the same sets. Run this again after training, to link the model too.
    """
    check_distinct_names([system.path for system in systems])
    return Work([], exp, None, partial(_link_systems, systems, exp, _systems_parent(exp, subdir)))


def _link_systems(systems: Sequence[SystemFolder], exp: Path, parent: Path) -> None:
    for system in systems:
        folder, trained = parent / system.name, system.state_folder.parent
        shared = [entry for entry in trained.glob("[!.]*") if entry.name not in _OF_EACH_SET]
        for place in (folder / entry.name for entry in shared):
            if place.exists() and (folder == trained or not place.is_symlink()):
                raise UserError(
                    f"{shown(folder)} has its own {place.name}.\nName another experiment's folder."
                )
        folder.mkdir(parents=True, exist_ok=True)
        for entry in shared:
            link(folder / entry.name, entry)
    _link_statics(exp, [parent / system.name for system in systems])


def _systems_parent(exp: Path, subdir: str) -> Path:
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
    steps = system.slots.values()
    unseen = unseen_in(steps, [data])
    return Output(path, system.definition(), code_of_steps(steps), sources, unseen=unseen)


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
    if first.learns:
        check_archives(first, [data])
    listed = DataDir.read(data)
    state = fitting.fit(first, lambda: of_set(archived_as(data), listed.audio(options)), labels)
    for path, out in staging.items():
        check_system(systems[path], [state.sample_rate])
        State(systems[path], state.sample_rate, state.arrays).save(out)


def aligned_labels(folder: Path, name: str) -> dict[str, Labels]:
    states, phones = (read_ark(folder / f"{name}.{kind}.ark") for kind in ("states", "phones"))
    return read_labels(states, phones, folder / "lang" / "phones.txt")


def _link_statics(exp: Path, folders: Sequence[Path]) -> None:
    """Give each system its `feats` link, and delete the statics that no system links to."""
    for folder in folders:
        statics = exp / STATICS / SystemFolder(folder).statics_name
        if (folder / "feats").is_symlink() or not (folder / "feats").exists():
            link(folder / "feats", statics)
        statics.mkdir(parents=True, exist_ok=True)
    in_use = {place.resolve() for place in _feats_links(exp, _DEEPEST)}
    for statics in (exp / STATICS).iterdir():
        if statics.resolve() not in in_use:
            shutil.rmtree(statics, ignore_errors=True)


def _feats_links(folder: Path, depth: int) -> Iterator[Path]:
    """Those of the systems' folders at most `depth` below, also where their target is missing."""
    if (folder / "feats").is_symlink():
        yield folder / "feats"
    elif depth:
        for child in glob.glob("*/", root_dir=folder):
            yield from _feats_links(folder / child, depth - 1)
