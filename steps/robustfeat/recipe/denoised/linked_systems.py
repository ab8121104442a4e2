"""Systems' folders that share the fitted state and the models of another experiment."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.recipe.folders import SystemFolder, check_distinct_names, link
from robustfeat.recipe.steps.fit import link_statics, systems_parent
from robustfeat.recipe.steps.step import Work

_OF_EACH_SET = ("feats", "cmvn", "lattices", "decode", "errors")  # so not shared


def link_systems(subdir: str, systems: Sequence[SystemFolder], exp: Path) -> Work:
    check_distinct_names([system.path for system in systems])
    return Work([], exp, None, partial(_link, systems, exp, systems_parent(exp, subdir)))


def _link(systems: Sequence[SystemFolder], exp: Path, parent: Path) -> None:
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
    link_statics(exp, [parent / system.name for system in systems])
