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
_SHOWN_LINES = 12


def missing_programs() -> list[str]:
    """Those that the scripts need, but that are neither under KALDI_ROOT nor on PATH."""
    path = environment()["PATH"]
    needed = {program for programs in SCRIPTS.values() for program in programs.split()}
    return sorted(program for program in needed if not shutil.which(program, path=path))


def environment() -> dict[str, str]:
    """Ours, with KALDI_ROOT's programs first on PATH."""
    folders = []
    if named := os.environ.get("KALDI_ROOT"):
        root = Path(named).absolute()
        folders = [*sorted(root.glob("src/*bin")), root / "tools/openfst/bin"]
    path = os.pathsep.join([*map(str, folders), *os.get_exec_path()])
    return {**os.environ, "PATH": path}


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
