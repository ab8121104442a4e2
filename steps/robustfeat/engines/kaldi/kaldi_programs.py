"""Finding Kaldi's programs, and running the `steps/*.sh` scripts that pipe them."""

import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.home import recipe_root

# Each script, with the programs that it runs.
SCRIPTS = {
    "train_gmm.sh": "feat-to-dim gmm-init-mono compile-train-graphs align-equal-compiled "
    "gmm-align-compiled gmm-acc-stats-ali gmm-est gmm-mixup",
    "make_graph.sh": "tree-info fsttablecompose fstdeterminizestar fstminimizeencoded "
    "fstcomposecontext fstarcsort make-h-transducer fstrmsymbols add-self-loops",
    "align.sh": "compile-train-graphs gmm-align-compiled",
    "decode.sh": "gmm-decode-faster decode-faster-mapped fstprint fstcompile",
}
_NEEDED = sorted({program for programs in SCRIPTS.values() for program in programs.split()})
INSTALLED_MARK = ".installed-by-robustfeat"  # beside the bin folder of a Kaldi that we installed
_SHOWN_LINES = 12


def installed_folder() -> Path:
    """Where the recipe keeps a Kaldi that it installed. path.sh names the same place."""
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(
        os.environ.get("ROBUSTFEAT_CACHE") or Path(caches, "robustfeat"), "kaldi"
    ).absolute()


def missing_programs(*, users_only: bool = False) -> list[str]:
    """Those that the scripts need, but that are not found.

    users_only: leave out a Kaldi that the recipe installed.
    """
    path = os.pathsep.join(_users_folders() if users_only else _folders())
    return [program for program in _NEEDED if not shutil.which(program, path=path)]


def user_has_kaldi() -> bool:
    """Whether a Kaldi of the user's is there, whole or not. OpenFst alone does not count."""
    path = os.pathsep.join(_users_folders())
    return any(shutil.which(name, path=path) for name in _NEEDED if name.startswith("gmm-"))


def program_folders() -> list[str]:
    """The folders in which the scripts' programs are found."""
    path = os.pathsep.join(_folders())
    found = {os.path.dirname(shutil.which(program, path=path) or "") for program in _NEEDED}
    return [folder for folder in dict.fromkeys(_folders()) if folder in found]


def environment() -> dict[str, str]:
    """Ours, with Kaldi's programs on PATH."""
    return {**os.environ, "PATH": os.pathsep.join(_folders())}


def _users_folders() -> list[str]:
    """KALDI_ROOT's folders of programs, then PATH without any Kaldi that the recipe installed."""
    folders = []
    if named := os.environ.get("KALDI_ROOT"):
        root = Path(named).absolute()
        folders = [*sorted(root.glob("src/*bin")), root / "tools/openfst/bin"]
    return [*map(str, folders), *(f for f in os.get_exec_path() if not _is_installed(f))]


def _folders() -> list[str]:
    """The user's Kaldi comes first. Without one, ours does, ahead of any stray OpenFst."""
    on_path = list(filter(_is_installed, os.get_exec_path()))
    if user_has_kaldi():
        return [*_users_folders(), *on_path]
    in_cache = filter(_is_installed, [str(installed_folder() / "bin")])
    return [*in_cache, *on_path, *_users_folders()]


def _is_installed(folder: str) -> bool:
    return os.path.exists(os.path.join(folder, os.pardir, INSTALLED_MARK))


def version() -> str:
    """Kaldi's version, and a digest of the scripts, which users may edit."""
    # There is no --version, but each message carries it, such as the complaint at an empty tree.
    said = subprocess.run(
        ["tree-info", os.devnull], env=environment(), capture_output=True, check=False
    ).stderr.decode(errors="replace")
    found = re.search(r"\(tree-info(?:\[(.*?)\])?:", said)
    if not found:
        raise UserError(
            f"Kaldi's tree-info was found, but does not run:\n{said.strip()}\n"
            "Repair the Kaldi installation, or pass --engine embedded."
        )
    digest = hashlib.sha256(b"".join(_script(name).read_bytes() for name in SCRIPTS))
    return f"Kaldi {found[1] or 'unversioned'}, steps {digest.hexdigest()[:8]}"


def script_command(name: str, *arguments: object, **options: object) -> list[str]:
    words = [f"--{option.replace('_', '-')}={value}" for option, value in options.items()]
    return ["bash", str(_script(name)), *words, "--", *map(str, arguments)]


def run_script(name: str, *arguments: object, **options: object) -> str:
    """Run one of the scripts, and return its log."""
    done = subprocess.run(
        script_command(name, *arguments, **options),
        env=environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
    )
    said = done.stdout.decode(errors="replace")
    if done.returncode:
        raise script_failure(name, said.splitlines())
    return said


def script_failure(name: str, log: Sequence[str]) -> UserError:
    """Shows the log up to its first error: stack traces and broken pipes follow from that."""
    errors = (n for n, line in enumerate(log, 1) if line.startswith(("ERROR", "ASSERTION_FAILED")))
    lines = log[: next(errors, len(log))][-_SHOWN_LINES:]
    return UserError("\n  ".join([f"steps/{name} failed:", *lines]))


def _script(name: str) -> Path:
    return recipe_root() / "steps" / name
