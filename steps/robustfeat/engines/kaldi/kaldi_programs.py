"""Running Kaldi's programs. They are wherever the recipe's path.sh finds them."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from robustfeat.engines.script_options import script_path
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
_PRINT_ENVIRONMENT = (
    '. "$0" >&2; for name in $(compgen -e); do printf "%s=%s\\0" "$name" "${!name}"; done'
)
_SHOWN_LINES = 12


def environment() -> dict[str, str]:
    """Ours, as it is after sourcing path.sh."""
    path_sh = recipe_root() / "path.sh"
    command = [shutil.which("bash") or "/bin/bash", "-c", _PRINT_ENVIRONMENT, str(path_sh)]
    printed = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE).stdout
    return dict(os.environ) | dict(re.findall("(\\w+)=([^\0]*)", os.fsdecode(printed)))


def find_programs(*more: str) -> dict[str, str | None]:
    """The place of each program that the scripts need, and of `more`."""
    path = environment()["PATH"]
    return {program: shutil.which(program, path=path) for program in (*_NEEDED, *more)}


def missing_programs(*more: str) -> list[str]:
    return [program for program, place in find_programs(*more).items() if not place]


def user_has_kaldi() -> bool:
    """Whether the Kaldi in use is the user's own, whole or not. OpenFst alone does not count."""
    place = find_programs()["gmm-est"]
    return bool(place and not Path(place).parent.with_name(INSTALLED_MARK).exists())


def version() -> str:
    # There is no --version, but each message carries it, such as the complaint at an empty tree.
    said = run(["tree-info", os.devnull], label=None).stderr
    if not (found := re.search(r"\(tree-info(?:\[(.*?)\])?:", said)):
        raise UserError(
            f"Kaldi's tree-info was found, but does not run:\n{said.strip()}\n"
            "Repair the Kaldi installation, or pass --engine embedded."
        )
    return f"Kaldi {found[1] or 'unversioned'}"


def run(
    command: Sequence[str], label: str | None, cwd: Path | None = None
) -> subprocess.CompletedProcess[str]:
    """Run a command. If it fails, the error names the script `label`; None lets it fail."""
    done = subprocess.run(
        command,
        cwd=cwd,
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode and label:
        # The log is shown up to its first error: stack traces and broken pipes follow from that.
        log = done.stderr.splitlines()
        errors = (n for n, line in enumerate(log, 1) if re.match("ERROR|ASSERTION_FAILED", line))
        lines = log[: next(errors, len(log))][-_SHOWN_LINES:]
        raise UserError("\n  ".join([f"steps/{label} failed:", *lines]))
    return done


def run_script(name: str, *arguments: object, cwd: Path | None = None, **options: object) -> str:
    """Run a script of `steps/`, and return its log."""
    words = [f"--{option.replace('_', '-')}={value}" for option, value in options.items()]
    return run(["bash", str(script_path(name)), *words, *map(str, arguments)], name, cwd).stderr


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="robustfeat-", dir=parent) as folder:
        yield Path(folder).absolute()


def write_table(path: Path, entries: Iterable[tuple[str, Any]]) -> str:
    """Write arrays for a program to read, and return their rspecifier."""
    from robustfeat.io.ark import ark_writer

    with ark_writer(path) as write:
        for key, array in entries:
            write(key, array)
    return f"ark:{path}"
