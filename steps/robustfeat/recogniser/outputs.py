"""Results that replace earlier ones only if nobody has changed those."""

import json
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.overwrite import check_file, read_marker


@contextmanager
def result_folder(
    target: Path, command: str, inputs: Iterable[Path], overwrite: bool
) -> Iterator[Path]:
    """`atomic_dir`, with a hidden file that names the command and has each file's checksum."""
    marker, advice = f".robustfeat-{command}", "Name a new folder."
    if target.is_dir() and any(target.iterdir()):
        for path in inputs:
            if path.resolve().is_relative_to(target.resolve()):
                raise UserError(f"{target} holds {path}, which would be lost.\n{advice}")
        if not read_marker(target / marker):
            raise UserError(f"{target} holds files that `{command}` did not write.\n{advice}")
        _check_unchanged(_files(target, marker), target / marker, command, overwrite)
    with atomic_dir(target) as staging:
        yield staging
        _record(_files(staging, marker), staging / marker)


@contextmanager
def result_files(files: Sequence[Path], command: str, overwrite: bool) -> Iterator[None]:
    """The same for files side by side, which the block writes. The hidden file is beside them."""
    marker = files[0].with_name(f".{files[0].name}.robustfeat-{command}")
    named = {file.name: file for file in files}
    _check_unchanged(named, marker, command, overwrite)
    yield
    _record(named, marker)


def _check_unchanged(
    files: Mapping[str, Path], marker: Path, command: str, overwrite: bool
) -> None:
    written = read_marker(marker).get("checksums", {})
    for name, file in files.items():
        unchanged = partial(_has_checksum, written.get(name))
        check_file(file, f"as `robustfeat {command}` wrote it", unchanged, overwrite)


def _record(files: Mapping[str, Path], marker: Path) -> None:
    checksums = {name: _checksum(file) for name, file in files.items()}
    marker.write_text(json.dumps({"format": 1, "checksums": checksums}) + "\n")


def _files(folder: Path, marker: str) -> dict[str, Path]:
    files = (file for file in sorted(folder.rglob("*")) if file.is_file())
    kept = (file for file in files if file.name != marker and file.parent.name != "__pycache__")
    return {str(file.relative_to(folder)): file for file in kept}


def _has_checksum(checksum: int | None, file: Path) -> bool:
    return _checksum(file) == checksum


def _checksum(file: Path) -> int:
    checksum = 0
    with open(file, "rb") as stream:
        while block := stream.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum
