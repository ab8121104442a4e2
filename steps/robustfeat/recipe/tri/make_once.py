"""Running a script of `steps/tri` only if its output is missing or out of date."""

import logging
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from robustfeat.engines.kaldi.kaldi_programs import environment
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.jobs.contents import is_data_directory
from robustfeat.jobs.job import ONE_THREAD
from robustfeat.jobs.lifetime import process_group
from robustfeat.jobs.lock import locked
from robustfeat.jobs.stamps import STAMP, Output, is_current, write_stamp
from robustfeat.jobs.wrapper import PLAIN, plain_folder
from robustfeat.recipe.tri.scripts import kaldi_version, script_digest

log = logging.getLogger(__name__)

_UNFINISHED = ".unfinished"  # in a folder while its step runs, and after that step was killed


class JobOptions(NamedTuple):
    """The options that have no effect on what a step writes."""

    nj: str
    cmd: str
    log_dir: str
    force: bool


def make_once(
    script: Path, settings: Sequence[str], folders: Sequence[Path], jobs: JobOptions
) -> int:
    """Run `script` to write the last folder from the others. Returns its exit status."""
    if jobs.nj and not (jobs.nj.isdecimal() and int(jobs.nj)):
        raise UserError(f"--nj takes a positive number, not '{jobs.nj}'.")
    *inputs, out = (folder.resolve() for folder in folders)
    if any(out == folder or out in folder.parents for folder in inputs):
        raise UserError(f"{shown(out)} holds an input, and would be emptied.\nName another folder.")
    name = f"{script.name} {shown(out)}"
    log_dir = Path(jobs.log_dir or out.parent / "log").resolve() / out.name
    with locked(out.parent):
        sources, code = _sources(inputs)
        maker = [script_digest(script), kaldi_version(), code]
        output = Output(out, settings, maker, sources, f"tri/{script.name}")
        if is_current(output) and not jobs.force:
            log.info("  %s: reused, since it still matches", name)
            return 0
        start = time.monotonic()
        _empty(out)
        log_dir.mkdir(parents=True, exist_ok=True)
        for old in log_dir.glob("*.log"):
            old.unlink()
        with _plain([log_dir, *inputs, out]) as (plain_logs, *arguments):
            options = [*settings, f"nj={jobs.nj}", f"cmd={jobs.cmd}", f"log_dir={plain_logs}"]
            command = ["bash", str(script), *(f"--{option}" for option in options), *arguments]
            env = environment() | ONE_THREAD | {"ROBUSTFEAT_MAKING": "1"}
            with process_group(gentle=True) as group:
                status = group.start(command, env=env).wait()
        if status:
            raise UserError(f"{script.name} did not finish. Its logs are in {shown(log_dir)}.")
        (out / _UNFINISHED).unlink()
        write_stamp(output)
    log.info("  %s: made in %.0f s", name, time.monotonic() - start)
    return 0


def _sources(inputs: Sequence[Path]) -> tuple[list[Path], str]:
    """The folders that the output depends on, and the code of any system's `post` steps."""
    from robustfeat.recipe.code import code_of_steps
    from robustfeat.recipe.folders import SystemFolder, require

    for folder in inputs:
        if not folder.is_dir():
            raise UserError(f"{shown(folder)} does not exist.\nRun the step that writes it first.")
        if (folder / _UNFINISHED).exists():
            raise UserError(f"{shown(folder)} is unfinished.\nRun the step that writes it again.")
        require(folder, "")
    if len(inputs) > 1 and is_data_directory(inputs[1]):
        system = SystemFolder(inputs[0])
        sources = [*system.feature_sources(inputs[1]), *inputs[2:]]
        return sources, code_of_steps(system.state.system.post)
    return list(inputs), ""


def _empty(out: Path) -> None:
    """The mark is kept throughout, so that a kill here leaves a folder that is known as ours."""
    out.mkdir(exist_ok=True)
    names = {entry.name for entry in out.iterdir()}
    if names and not names & {STAMP, _UNFINISHED}:
        raise UserError(
            f"{shown(out)} holds files that no step wrote, and would be emptied.\n"
            "Name another folder."
        )
    (out / _UNFINISHED).touch()
    for entry in (out / name for name in sorted(names - {_UNFINISHED})):
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        else:
            entry.unlink()


@contextmanager
def _plain(folders: Sequence[Path]) -> Iterator[list[str]]:
    """Names for the folders without blanks, commas or JOB: their own, or those of links."""
    names = [shown(folder) for folder in folders]
    if all(PLAIN.fullmatch(name) and not set(name) & set(",:") for name in names):
        yield names
        return
    with tempfile.TemporaryDirectory(prefix="tri-", dir=plain_folder()) as place:
        links = [Path(place, str(number)) for number in range(len(folders))]
        for link, folder in zip(links, folders, strict=True):
            link.symlink_to(folder)
        yield [str(link) for link in links]
