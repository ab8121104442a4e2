"""Putting a new output folder in the place of an earlier one, with no loss of a user's file."""

import logging
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from msgspec.structs import replace

from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.atomic import atomic_dir
from robustfeat.jobs import stamps
from robustfeat.jobs.stamps import STAMP, Output, Stamp

log = logging.getLogger(__name__)

_BACKUP = ".backup"


class _Unchanged(Exception):
    """Leaves the earlier folder where it is."""


def check_replaceable(output: Output) -> None:
    """Only a folder that is empty or has our stamp may be replaced.

    One that the user names must be from the same step: it may be the last match of a pattern.
    """
    folder = output.path
    if not folder.is_dir() or not any(folder.iterdir()):
        return
    advice = "Name another folder, or move this one away."
    if not (folder / STAMP).exists():
        raise UserError(
            f"{shown(folder)} holds files that no step wrote, and would be replaced.\n{advice}"
        )
    stamp = stamps.read_stamp(folder)
    if output.named and stamp and stamp.step not in ("", output.step):
        raise UserError(
            f"{shown(folder)} is from steps/{stamp.step}, and would be replaced by the output of "
            f"steps/{output.step}.\n{advice}"
        )


@contextmanager
def replacing(output: Output) -> Iterator[Path]:
    """Yield an empty folder, which is stamped and takes the output's place if the block succeeds.

    If it turns out to hold what is there already, only the stamp is renewed. The files then keep
    their times, so nothing that was made from them is out of date.
    """
    folder, old = output.path, stamps.read_stamp(output.path)
    with suppress(_Unchanged), atomic_dir(folder) as staging:
        yield staging
        for scp in staging.rglob("*.scp"):
            rename_in(scp, staging.name, folder.resolve().name)
        new = stamps.new_stamp(output, staging)
        intact = old is not None and stamps.is_intact(folder, old)
        if old and intact and old.content == new.content:
            stamps.save_stamp(replace(new, files=old.files), folder)
            raise _Unchanged
        stamps.save_stamp(new, staging)
        if old:
            _keep_users_files(folder, old, intact, staging)


def rename_in(file: Path, old: str, new: str) -> None:
    """Make a file that names a temporary folder name the lasting one."""
    if os.fsencode(old) in (content := file.read_bytes()):
        file.write_bytes(content.replace(os.fsencode(old), os.fsencode(new)))


def _keep_users_files(folder: Path, old: Stamp, intact: bool, staging: Path) -> None:
    """Added files stay. Edited ones go to the backup, as does an scp, which would now mislead."""
    backup = Path(_BACKUP, time.strftime("%Y%m%d-%H%M%S"))
    moved = []
    for file in [path for path in folder.rglob("*") if path.is_symlink() or path.is_file()]:
        name = str(file.relative_to(folder))
        was = old.files.get(name)
        if name == STAMP or (was and (intact or stamps.size_and_time(folder, name) == was)):
            continue
        target = staging / name
        if was or target.exists() or (file.parent == folder and file.suffix == ".scp"):
            target = staging / backup / name
            moved.append(name)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(file, target, follow_symlinks=False)
    if moved:
        log.warning("your %s is kept in %s.", ", ".join(moved[:5]), shown(folder / backup))
