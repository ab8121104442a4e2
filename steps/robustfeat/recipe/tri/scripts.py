"""The scripts of `steps/tri` that pipe Kaldi's programs, run as steps whose outputs are reused."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

from robustfeat.engines.kaldi import kaldi_programs
from robustfeat.engines.kaldi.lattices import kaldi_version
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.jobs.contents import is_data_directory
from robustfeat.jobs.replacing import rename_in
from robustfeat.jobs.runners.job import ONE_THREAD
from robustfeat.jobs.runners.lifetime import process_group
from robustfeat.jobs.runners.submit import LOCAL
from robustfeat.jobs.runners.wrapper import PLAIN, plain_folder
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import script_digest
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.steps.shared.finished_features import from_finished_features
from robustfeat.recipe.steps.shared.step import Argument, Cmd, Folder, LogDir, SeveralFolders, Work


def run_script(
    script: Folder,
    inputs: SeveralFolders,
    out: Folder,
    *,
    settings: Annotated[list[str], Argument("its options, a line each", str.splitlines)],
    nj: Annotated[str, Argument()],  # left out, a queue runs all the parts at once
    cmd: Cmd,
    log_dir: LogDir,
) -> Work:
    """Run a script to write the last folder from the others; see steps/tri/common.sh."""
    inputs = [folder.resolve() for folder in inputs]
    for folder in inputs:
        if folder.is_relative_to(out):
            raise UserError(f"{shown(out)} holds an input.\nName another folder to write.")
        if not folder.is_dir():
            raise UserError(f"{shown(folder)} does not exist.\nRun the step that writes it first.")
        require(folder, "")
    maker = [script_digest(script), kaldi_version()]
    output = Output(out, settings, maker, inputs, f"tri/{script.name}", named=True)
    if len(inputs) > 1 and is_data_directory(inputs[1]):  # it reads a system's features
        system = SystemFolder(inputs[0])
        sources = [*system.feature_sources(inputs[1]), *inputs[2:]]
        output = from_finished_features(output._replace(sources=sources), system)
    logs = (log_dir or out.parent / "log") / out.name
    options = [*settings, f"--nj={nj}", f"--cmd={cmd or LOCAL}"]
    make = partial(_run, script, options, inputs, out, logs)
    return Work([Task.single(f"{script.name} {shown(out)}", output, make)], out.parent, None)


def mark_phones(lang: Folder, out: Folder) -> None:
    """Write a lang directory with places in the word; see steps/tri/prepare_lang.sh."""
    from robustfeat.engines.graphs.lang import write_triphone_lang

    write_triphone_lang(lang, out)


def _run(
    script: Path,
    options: Sequence[str],
    inputs: Sequence[Path],
    out: Path,
    logs: Path,
    staging: Path,
) -> None:
    logs.mkdir(parents=True, exist_ok=True)
    with _plain([logs, *inputs, staging]) as (plain_logs, *arguments):
        command = ["bash", str(script), *options, f"--log-dir={plain_logs}", *arguments]
        env = kaldi_programs.environment() | ONE_THREAD | {"ROBUSTFEAT_MAKING": shown(out)}
        with process_group(gentle=True) as group:
            status = group.start(command, env=env).wait()
    lasting = {was: shown(now) for was, now in zip(arguments, [*inputs, out], strict=True)}
    for was, now in lasting.items():
        for file in logs.glob("*.log") if was != now else ():
            rename_in(file, was, now)
    if status:
        raise UserError(f"{script.name} did not finish. Its logs are in {shown(logs)}.")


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
