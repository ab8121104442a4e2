"""Where the recipe's own files are: `run.sh`, `conf/`, `local/` and `steps/*.sh`."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
RECIPE_FILES = (
    "*.sh",
    "local/*.sh",
    "steps/*.sh",
    "steps/tri/*.sh",
    "conf/*/*.yaml",
    "data/README.md",
)


def bundled_root() -> Path:
    """The recipe that came with this package: the copy in the wheel, or the checkout."""
    in_wheel = PACKAGE / "_recipe"
    return in_wheel if in_wheel.is_dir() else PACKAGE.parents[1]


def recipe_root() -> Path:
    """The recipe in use. `path.sh` names its own folder, so that edits made there count."""
    named = os.environ.get("ROBUSTFEAT_ROOT")
    return Path(named) if named else bundled_root()


def cache_root() -> Path:
    """Where downloads, Kaldi's programs and compiled kernels are kept for this user."""
    import platformdirs

    chosen = os.environ.get("ROBUSTFEAT_CACHE")
    return Path(chosen).absolute() if chosen else platformdirs.user_cache_path("robustfeat")


def shown(path: Path, *, pasted: bool = False) -> str:
    """A path for messages: relative where it is under the working folder.

    pasted: it is for a logged command, which users paste in the recipe's folder.
    """
    relative = os.path.relpath(path)
    if relative.startswith(("..", "-")) or (pasted and Path.cwd() != recipe_root().resolve()):
        return str(path)
    return relative
