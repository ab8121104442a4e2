"""The folders that steps pass to each other, and the check that they are up to date."""

import os
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.state import State
from robustfeat.home import recipe_root, shown
from robustfeat.io.feature_dir import read_rate
from robustfeat.jobs.contents import is_data_directory
from robustfeat.jobs.stamps import folder_digest, outdated, read_stamp

STATICS = Path("shared", "features")  # under an experiment: one copy of each kind of statics
_RESERVED = ("log", "shared", "sweeps", "repeats", "report_files")  # beside the systems' folders


class SystemFolder:
    """One system's outputs, such as exp/digits/cmvn. Its fitted state says which system it is.

    The methods that name an earlier step's output refuse one that is missing or out of date.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name

    def __reduce__(self) -> tuple[object, ...]:
        return _opened_once, (self.path,)

    @cached_property
    def state_folder(self) -> Path:
        return require(self.path / "state", "fit.sh")

    @cached_property
    def state(self) -> State:
        return State.read(self.state_folder)

    @cached_property
    def frontend(self) -> Frontend:
        return Frontend(self.state.system, self.state)

    @property
    def statics_name(self) -> str:
        """Equal for any two systems that compute the same statics."""
        return f"{self.frontend.key('features')}-{self.state.sample_rate}"

    @cached_property
    def statics_root(self) -> Path:
        """Where `feats` leads. Systems whose statics are the same lead to one folder."""
        link = self.path / "feats"
        names = self.statics_name, self.frontend.key("features")  # as stored without the rate
        if link.is_symlink() and link.resolve().name not in names:
            raise stale_input(link, "out of date", "fit.sh")
        return link.resolve()

    @property
    def experiment(self) -> Path:
        """The folder that a step locks while it writes here."""
        shared = self.statics_root.parent
        return shared.parents[1] if shared.parts[-2:] == STATICS.parts else self.path.parent

    def statics(self, data: Path) -> Path:
        return self._at_our_rate(self.statics_root / data.name, "make_features.sh", data)

    def cmvn(self, data: Path) -> Path:
        return require(self.path / "cmvn" / data.name, "compute_reliable_cmvn.sh", data)

    def feature_sources(self, data: Path) -> list[Path]:
        """All that a set's finished features come from."""
        return [self.state_folder, self.statics(data), self.cmvn(data), data]

    def model(self, step: str = "train_model.sh") -> Path:
        return self._at_our_rate(self.path / "model", step)

    def hypotheses(self, data: Path) -> Path:
        return require(self.path / "decode" / data.name, "decode_sets.sh", data)

    def _at_our_rate(self, folder: Path, step: str, data: Path | None = None) -> Path:
        """It may have been copied from a system whose features mean something else."""
        rate = read_rate(require(folder, step, data))
        if rate not in (None, ours := self.state.sample_rate):
            problem = f"for audio of {rate} Hz, but {shown(self.state_folder)} is for {ours} Hz"
            raise stale_input(folder, problem, step)
        return folder


@cache
def _opened_once(path: Path) -> SystemFolder:
    """A job reads a system's state once for all its tasks."""
    return SystemFolder(path)


class Folders(NamedTuple):
    systems: list[SystemFolder]
    sets: list[Path]  # data directories


def sort_folders(paths: Sequence[Path]) -> Folders:
    """Tell the systems' folders from the data directories, by what they hold."""
    folders = Folders([], [])
    for path in dict.fromkeys(paths):
        if is_data_directory(path):
            folders.sets.append(path)
        elif (path / "state").is_dir():
            folders.systems.append(SystemFolder(path.resolve()))
        else:
            problem = "has neither a wav.scp nor a state/" if path.exists() else "does not exist"
            raise UserError(
                f"{shown(path)} {problem}.\nGive Kaldi data directories, and systems' folders "
                "that steps/fit.sh has made."
            )
    if not folders.systems:
        raise UserError("no system's folder is given. steps/fit.sh makes one.")
    check_distinct_names(folders.sets)
    return folders


def check_data_directory(path: Path) -> Path:
    if not is_data_directory(path):
        problem = "has no wav.scp" if path.exists() else "does not exist"
        raise UserError(f"{shown(path)} {problem}.\nGive a Kaldi data directory.")
    return path


def check_parent_folder(path: Path, wanted: str) -> Path:
    """A folder to write into. Where a pattern gave the arguments, the last is one more input."""
    if is_data_directory(path) or (path / "state").is_dir():
        kind = "a data directory" if is_data_directory(path) else "a system's folder"
        raise UserError(f"{shown(path)} is {kind}.\nThe last argument must be {wanted}.")
    return path


def check_distinct_names(folders: Sequence[Path]) -> None:
    first: dict[str, Path] = {}
    for path in folders:
        if first.setdefault(path.name, path) != path:
            raise UserError(
                f"{shown(first[path.name])} and {shown(path)} have the same name, and outputs "
                "are filed by that name.\nRename one of them."
            )


def require(folder: Path, step: str, data: Path | None = None) -> Path:
    """An earlier output, which `step` writes. Another engine or release may have made it.

    data: the data directory that it must have been made from.
    """
    if not folder.is_dir():
        raise stale_input(folder, "missing", step)
    if found := outdated(folder):
        stamp = read_stamp(found[0])
        problem = f"out of date, since {shown(found[1])} has changed"
        raise stale_input(found[0], problem, stamp.step if stamp else step)
    stamp = read_stamp(folder)
    moved = stamp is None or stamp.path != str(folder)
    if data and stamp and not moved and folder_digest(data) not in stamp.sources.values():
        raise stale_input(folder, f"from another data directory than {shown(data)}", step)
    return folder


def stale_input(folder: Path, problem: str, step: str) -> UserError:
    """Names the step to run, and the first stage that calls it."""
    scripts = sorted(recipe_root().glob("local/0[1-7]_*.sh"))
    stages = [s.name[1] for s in scripts if f"steps/{step}" in s.read_text(errors="replace")]
    advice = f"Run steps/{step} first."
    if stages:
        advice = (
            f"steps/{step} writes it. Run stage {stages[0]} first: "
            f"./run.sh --stage {stages[0]}, with the same options."
        )
    return UserError(f"{shown(folder)} is {problem}.\n{advice}")


def check_folder_name(name: str) -> None:
    if name.lower() in _RESERVED or name.lower().startswith(
        ("results.", "report.", "experiment.", "check.")
    ):
        raise UserError(f"the recipe keeps the name '{name}' for itself. Rename that system.")


def select_systems(specs: Sequence[str]) -> list[System]:
    systems = Catalogue().select(specs)
    for system in systems:
        check_folder_name(system.name)
    return systems


def link(place: Path, target: Path) -> None:
    """Point `place` at `target` by a relative path, which survives a move of the experiment."""
    relative = os.path.relpath(target, place.parent)
    if not place.is_symlink() or os.readlink(place) != relative:
        place.unlink(missing_ok=True)
        place.symlink_to(relative)
