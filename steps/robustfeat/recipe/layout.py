"""A copy of the recipe's scripts and configuration, for `robustfeat init`."""

import shlex
import sys
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.home import RECIPE_FILES, bundled_root, recipe_root
from robustfeat.io.atomic import atomic_file

_LAUNCHER = """#!/bin/sh
export ROBUSTFEAT_ROOT="${{ROBUSTFEAT_ROOT:-$(CDPATH='' cd -- "${{0%/*}}/.." && pwd)}}"
exec {python} -m robustfeat "$@"
"""


def check_layout() -> None:
    """Scripts from another release would give other results than their own package did."""
    if not (recipe_root() / "steps/environment.sh").is_file():
        raise UserError(
            f"the scripts in {recipe_root()} are from an earlier release of robustfeat.\nRun "
            "`robustfeat init NEW-DIR`, and move data/, exp/ and your own edits there."
        )


def lay_out(folder: Path) -> None:
    """Write the files that are missing. One that the user has changed stops it before it starts."""
    source = bundled_root()
    files = {
        folder / file.relative_to(source): file.read_bytes()
        for pattern in RECIPE_FILES
        for file in sorted(source.glob(pattern))
    }
    changed = [str(p) for p, text in files.items() if p.exists() and p.read_bytes() != text]
    launcher = folder / ".bin" / "robustfeat"
    if launcher.exists() and b' -m robustfeat "$@"' not in launcher.read_bytes():
        changed.append(str(launcher))
    if changed:
        raise UserError(
            f"these files exist and would be overwritten: {', '.join(changed)}.\n"
            "Move them aside, or name a new folder."
        )
    # So that the recipe finds this installation even where its environment is not activated.
    files[launcher] = _LAUNCHER.format(python=shlex.quote(sys.executable)).encode()
    for path, text in files.items():
        with atomic_file(path, "wb") as file:
            file.write(text)
        if text.startswith(b"#!"):  # installers do not all keep a file's mode
            mode = path.stat().st_mode
            path.chmod(mode | (mode & 0o444) >> 2)
