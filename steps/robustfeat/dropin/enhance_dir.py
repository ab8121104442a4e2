"""`robustfeat enhance` for a data directory. Recordings stay whole, so segments still hold."""

import json
import shutil
import sys
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from robustfeat.corpora.own import named_files
from robustfeat.dropin.enhance_file import Enhancement, enhance_file
from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_dir
from robustfeat.io.datadir import DataDir
from robustfeat.io.textfile import list_ids, safe_filename, write_table
from robustfeat.jobs.late_files import wait_for_files
from robustfeat.jobs.submit import submit

FORMAT = 1
MARKER = "enhancement.json"  # lists what we wrote, so that a later run may replace just that
_STALE = ("feats.scp", "cmvn.scp", "vad.scp")  # they describe the audio as it was
_ALSO_COPIED = ("stm", "glm")


def enhance_dir(source: Path, target: Path, jobs: int, cmd: str, options: Sequence[str]) -> int:
    """Returns the number of recordings. `options` are the command's own, for each job."""
    if jobs < 1:
        raise UserError(f"--nj is {jobs}.\nAsk for 1 or more jobs.")
    data = DataDir.read(source)
    in_place = target.exists() and target.samefile(source)
    if in_place:
        names = (f"enhanced{number if number > 1 else ''}" for number in count(1))
        folder = next(source / name for name in names if not (source / name).exists())
    else:
        _check_replaceable(folder := target, source, data)
    files, jobs = _file_names(data), min(jobs, len(data.wav))
    with atomic_dir(folder) as staging:
        job = [sys.executable, "-m", "robustfeat", "enhance-job", *options]
        job += [str(source.absolute()), str(staging / "wav"), str(jobs), "JOB"]
        submit(cmd, jobs, staging / "log" / "enhance.JOB.log", job)
        if missing := wait_for_files([staging / "wav" / name for name in files.values()]):
            raise UserError(
                f"the jobs ended without writing {list_ids(path.name for path in missing)}.\n"
                f"Check that they share the file system of {target}."
            )
        for line in _warnings(staging / "log"):
            print(line, file=sys.stderr)
        listed = {key: str(folder.absolute() / "wav" / name) for key, name in files.items()}
        if not in_place:
            _copy_tables(source, staging)
            DataDir(listed, data.text, data.utt2spk, data.segments).write(staging)
            written = sorted([MARKER, *(path.name for path in staging.iterdir())])
            (staging / MARKER).write_text(json.dumps({"format": FORMAT, "files": written}) + "\n")
    if in_place:
        # The old audio stays where it is, and wav.scp changes last, in one step.
        (before := folder / "before").mkdir()
        shutil.copyfile(source / "wav.scp", before / "wav.scp")
        for name in _STALE:
            if (source / name).exists():
                (source / name).rename(before / name)
        write_table(source / "wav.scp", listed)
    return len(files)


def enhance_share(source: Path, folder: Path, jobs: int, number: int, how: Enhancement) -> None:
    """Write every `jobs`-th recording to the folder."""
    data, warned = DataDir.read(source), False
    for key, name in list(_file_names(data).items())[number - 1 :: jobs]:
        try:
            warned |= enhance_file(data.wav[key], str(folder / name), how, not warned)
        except UserError as error:
            raise UserError(f"{data.where(key)}: recording {key}: {error}") from error


def _file_names(data: DataDir) -> dict[str, str]:
    names, taken = {}, set()
    for key in sorted(data.wav):
        name = safe_filename(key)
        while name.lower() in taken:  # on macOS, ids that differ in case would share a file
            name += "+"
        taken.add(name.lower())
        names[key] = f"{name}.wav"
    return names


def _warnings(logs: Path) -> list[str]:
    texts = (log.read_text("utf-8", "replace") for log in sorted(logs.glob("*.log")))
    return [line for text in texts for line in text.splitlines() if line.startswith("warning: ")]


def _copy_tables(source: Path, target: Path) -> None:
    for path in source.iterdir():
        is_table = path.name.startswith(("utt2", "spk2", "reco2")) or path.name in _ALSO_COPIED
        if is_table and path.is_file() and path.name != "utt2num_frames":
            shutil.copyfile(path, target / path.name)


def _check_replaceable(target: Path, source: Path, data: DataDir) -> None:
    """Only an empty folder, or an earlier result with nothing added, may be replaced."""
    if not target.exists():
        return
    advice = "Name a new folder for the enhanced copy."
    if not target.is_dir():
        raise UserError(f"{source} is a data directory, but {target} is a file.\n{advice}")
    for path in (
        str(source),
        *(file for entry in data.wav.values() for file in named_files(entry)),
    ):
        if Path(path).resolve().is_relative_to(target.resolve()):
            raise UserError(f"{target} holds the input {path}, which would be lost.\n{advice}")
    try:
        ours = set(json.loads((target / MARKER).read_text())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        ours = set()
    if others := sorted({path.name for path in target.iterdir()} - ours):
        raise UserError(
            f"{target} holds {others[0]}, which `robustfeat enhance` did not write.\n{advice}"
        )
