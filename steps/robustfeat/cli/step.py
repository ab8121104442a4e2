"""Do the work of one of the scripts in steps/, whose --help explains its arguments.

It makes the outputs that are missing or out of date, as jobs through --cmd. The jobs run the
same command with --queue, through which they share the work. Once that folder is gone, their
command does the whole step in one process, so it can be pasted from a log.
"""

import argparse
import importlib
import shutil
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robustfeat.cli.step_arguments import STEPS, add_step_arguments, as_words
from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.recipe.steps.step import Work

INTERNAL = True
UNREACHABLE = 69  # the exit status when data cannot be fetched; EX_UNAVAILABLE in sysexits.h
_WAITED_SECONDS = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    steps = parser.add_subparsers(dest="step", required=True)
    for name, step in STEPS.items():
        own = steps.add_parser(name)
        add_step_arguments(own, step)
        own.add_argument("--nj", type=_jobs, default="")
        own.add_argument("--cmd", default="")
        own.add_argument("--log-dir", default="")
        own.add_argument("--queue", type=Path)
        own.add_argument("--force", action="store_true", help="make current outputs again too")


def _jobs(text: str) -> int:
    from robustfeat.jobs.local import usable_cores

    if text and not (text.isdecimal() and int(text)):
        raise UserError(f"--nj takes a positive number, not '{text}'.")
    return int(text) if text else usable_cores()


def run(args: argparse.Namespace) -> int:
    from robustfeat.corpora.download import Unreachable
    from robustfeat.jobs import runner
    from robustfeat.jobs.lock import locked
    from robustfeat.jobs.stamps import forget_digests

    forget_digests()
    note = _settle_engine(args) if "engine" in args else ""
    work = _work(args)
    if args.queue and args.queue.is_dir():
        runner.run_job(work.tasks, args.queue)
        return 0
    asked = time.monotonic()
    with ExitStack() as locks:
        for folder in [work.lock] if isinstance(work.lock, Path) else sorted(work.lock):
            locks.enter_context(locked(folder))
        if time.monotonic() - asked > _WAITED_SECONDS:  # another run may have changed the inputs
            forget_digests()
            work = _work(args)
        if args.force:
            runner.invalidate(work.tasks)
        jobs = None
        if work.log_dir and not args.queue:
            log_dir = Path(args.log_dir or work.log_dir).resolve()
            jobs = runner.Jobs(args.cmd, args.nj, log_dir, _job_command(args))
        try:
            runner.run_step(args.step, work.tasks, jobs, note)
        except Unreachable as error:
            print(f"robustfeat: error: {error}", file=sys.stderr)
            return UNREACHABLE
        if work.after:
            work.after()
    return 0


def _settle_engine(args: argparse.Namespace) -> str:
    """Name the engine, so that every job uses this one whatever its own machine has."""
    from robustfeat.engines.select import choose_engine

    if args.engine == "kaldi":
        from robustfeat.engines.kaldi.kaldi_install import ensure_kaldi

        ensure_kaldi()
    asked, args.engine = args.engine, choose_engine(args.engine).name
    reasons = {"kaldi": "your Kaldi was found", "embedded": "no Kaldi of your own was found"}
    reason = f", since {reasons[args.engine]}" if asked == "auto" else ""
    return f"with the {args.engine} engine{reason}" if args.step in ("train", "tune") else ""


def _work(args: argparse.Namespace) -> "Work":
    from robustfeat.engines.select import choose_engine
    from robustfeat.recipe.folders import SystemFolder, check_data_directory, sort_folders

    step = STEPS[args.step]
    converters: dict[str, Any] = {
        "engine": choose_engine,
        "folders": sort_folders,
        "system": SystemFolder,
        "aligner": SystemFolder,
        "system_dirs": lambda paths: [SystemFolder(path) for path in dict.fromkeys(paths)],
        **dict.fromkeys(("data", "dev", "tune_on"), check_data_directory),
    }
    values = {name: getattr(args, name) for name in step.names + ["nj"] * step.splits}
    for name in values.keys() & converters.keys():
        values[name] = values[name] and converters[name](values[name])
    if "system_dirs" in values:
        values["systems"] = values.pop("system_dirs")
    module, _, function = f"robustfeat.recipe.{step.function}".rpartition(".")
    return getattr(importlib.import_module(module), function)(**values)


def _job_command(args: argparse.Namespace) -> list[str]:
    step = STEPS[args.step]
    options, others = as_words(step, args)
    program = ["robustfeat"] if shutil.which("robustfeat") else [sys.executable, "-m", "robustfeat"]
    return [*program, "step", args.step, *options, *[f"--nj={args.nj}"] * step.splits, *others]
