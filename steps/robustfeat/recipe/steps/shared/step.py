"""What a step's function declares, and what it gives to `robustfeat step`.

The signature is the step's command line, and the docstring is its --help. Keyword-only parameters
are options, and the others are positional. Each is annotated with an `Argument`.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from robustfeat.errors import UserError
from robustfeat.jobs.runners.local import usable_cores
from robustfeat.jobs.tasks import Task
from robustfeat.recipe import folders
from robustfeat.recipe.folders import Folders, SystemFolder


class Work(NamedTuple):
    tasks: Sequence[Task]
    lock: Path  # the folder in which no other run may write meanwhile
    log_dir: Path | None  # None: it is done without jobs
    after: Callable[[], None] | None = None  # runs whether or not anything was made
    note: str = ""  # said first, if anything is to be made

    @classmethod
    def on(
        cls,
        systems: Sequence[SystemFolder],
        tasks: Sequence[Task],
        after: Callable[[], None] | None = None,
        note: str = "",
    ) -> "Work":
        """Work on systems' folders, with its logs beside the first."""
        return cls(tasks, systems[0].experiment, systems[0].path.parent / "log", after, note)


class Argument(NamedTuple):
    about: str = ""
    convert: Callable[[Any], Any] = str  # from the text, or from a list if it takes `many`
    default: str = ""  # as it would be typed
    many: bool = False  # several words; of an option, a list with commas
    variable: str = ""  # of the environment, which gives the default


def flag(about: str) -> Argument:
    return Argument(about, "true".__eq__, "false")


def optional(about: str, convert: Callable[[str], object]) -> Argument:
    """An option whose value is None if it is left out or empty."""
    return Argument(about, lambda text: convert(text) if text else None)


def one_of(about: str, *choices: str) -> Argument:
    """The first choice is the default."""

    def check(text: str) -> str:
        if text not in choices:
            raise ValueError(f"choose from {', '.join(choices)}")
        return text

    return Argument(about, check, choices[0])


def positive(text: str) -> int:
    if not (text.isdecimal() and int(text)):
        raise ValueError("it takes a positive number")
    return int(text)


def resolved(text: str) -> Path:
    return Path(text).resolve()


def keeping_name(text: str) -> Path:
    """Outputs are filed under a data directory's name, so a link keeps its own."""
    path = Path(os.path.abspath(text))
    return path.parent.resolve() / path.name


def data_directory(text: str) -> Path:
    return folders.check_data_directory(keeping_name(text))


def system_folder(text: str) -> SystemFolder:
    return SystemFolder(resolved(text))


def existing_file(text: str) -> Path:
    if not os.path.isfile(text):
        raise UserError(f"there is no file {text}.")
    return resolved(text)


def transcribed(text: str) -> Path:
    existing_file(os.path.join(text, "text"))
    return data_directory(text)


def _folders(words: Sequence[str]) -> list[Path]:
    return [keeping_name(word) for word in words]


def _data_directories(words: Sequence[str]) -> list[Path]:
    folders.check_distinct_names(sets := [*dict.fromkeys(map(data_directory, words))])
    return sets


def _systems(words: Sequence[str]) -> list[SystemFolder]:
    return [SystemFolder(path) for path in dict.fromkeys(map(resolved, words))]


def _mixed(words: Sequence[str]) -> Folders:
    return folders.sort_folders(_folders(words))


def _systems_and_sets(words: Sequence[str]) -> Folders:
    if not (found := _mixed(words)).sets:
        raise UserError("no data directory is given, so there is nothing to do.")
    return found


def _experiment(text: str) -> Path:
    return folders.check_parent_folder(resolved(text), "the experiment's folder")


# The arguments that several steps take.
Folder = Annotated[Path, Argument(convert=resolved)]
SeveralFolders = Annotated[Sequence[Path], Argument(convert=_folders, many=True)]
Data = Annotated[Path, Argument(convert=data_directory)]
Transcribed = Annotated[Path, Argument(convert=transcribed)]
Sets = Annotated[Sequence[Path], Argument(convert=_data_directories, many=True)]
OneSystem = Annotated[SystemFolder, Argument(convert=system_folder)]
Systems = Annotated[Sequence[SystemFolder], Argument(convert=_systems, many=True)]
SystemsAndSets = Annotated[Folders, Argument(convert=_systems_and_sets, many=True)]
SystemsAndAnySets = Annotated[Folders, Argument(convert=_mixed, many=True)]
ExperimentFolder = Annotated[Path, Argument(convert=_experiment)]

Nj = Annotated[
    int,
    Argument("jobs at a time; left out: one a core", lambda n: positive(n or f"{usable_cores()}")),
]
Cmd = Annotated[str, Argument("what runs the jobs; see cmd.sh", variable="cmd")]
LogDir = Annotated[
    Path | None, optional("for the jobs' logs; left out: log/ beside the first output", resolved)
]
NoPipes = Annotated[bool, flag("refuse wav.scp entries that are commands")]
Characters = Annotated[bool, flag("count errors in characters, without the spaces")]
Subdir = Annotated[str, Argument("put the systems' folders here, below <exp-dir>")]
Model = Annotated[
    str, Argument("a corpus file's `model:` section, as one line; left out: what <lang-dir> holds")
]
TunedOn = Annotated[str, Argument("the name of the data directory of the tuning", default="dev")]
Strength = Annotated[
    float | None, optional("as in `robustfeat enhance`; left out: its default", float)
]
