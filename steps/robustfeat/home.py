"""Where the recipe's own files are: `run.sh`, `conf/`, `local/` and `steps/*.sh`."""

import os
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
RECIPE_FILES = (
    "*.sh",
    "local/*.sh",
    "steps/*.sh",
    "steps/tri/*.sh",
    "conf/*/*.yaml",
    "data/README.md",
    "examples/chain/*.sh",
    "examples/chain/local/*.sh",
)
_SIGNS_OF_A_RECIPE = ("local/common.sh", "steps/compute_reliable_cmvn.sh")


def bundled_root() -> Path:
    """The recipe that came with this package: the copy in the wheel, or the checkout."""
    in_wheel = PACKAGE / "_recipe"
    return in_wheel if in_wheel.is_dir() else PACKAGE.parents[1]


def recipe_root() -> Path:
    """The recipe in use: the one whose `path.sh` was sourced, or else the one that we are in."""
    if named := os.environ.get("ROBUSTFEAT_ROOT"):
        return Path(named)
    for folder in (here := Path.cwd(), *here.parents):
        if all(os.path.isfile(folder / name) for name in _SIGNS_OF_A_RECIPE):
            return folder
    return bundled_root()


def output_root() -> Path:
    """Where data/ and exp/ are by default. That is never inside the installed package."""
    root = recipe_root().resolve()
    return Path.cwd() if root.is_relative_to(PACKAGE) else root


def cache_root() -> Path:
    """Where downloads, Kaldi's programs and compiled kernels are kept for this user."""
    import platformdirs

    if chosen := os.environ.get("ROBUSTFEAT_CACHE"):
        return Path(chosen).absolute()
    with suppress(RuntimeError):
        if (usual := platformdirs.user_cache_path("robustfeat")).is_absolute():
            return usual
    return Path("/.cache/robustfeat")  # there is no home; callers find that they cannot write here


def shown(path: Path, *, pasted: bool = False) -> str:
    """A path for messages: relative where it is under the working folder.

    pasted: it is for a logged command, which users paste in the recipe's folder.
    """
    relative = os.path.relpath(path)
    if relative.startswith(("..", "-")) or (pasted and Path.cwd() != recipe_root().resolve()):
        return str(path)
    return relative
