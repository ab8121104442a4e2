"""The options of the commands that share their work among jobs."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.jobs.queue import Jobs


def add_job_options(parser: argparse.ArgumentParser, nj: int) -> None:
    parser.add_argument("--nj", type=int, default=nj, metavar="N", help=f"jobs (default: {nj})")
    parser.add_argument("--cmd", default="", help="what runs the jobs (default: this machine)")
    parser.add_argument("--queue", type=Path, help=argparse.SUPPRESS)


def job_options(args: argparse.Namespace) -> "Jobs":
    from robustfeat.jobs.queue import Jobs

    if args.nj < 1:
        raise UserError(f"--nj is {args.nj}.\nAsk for 1 or more jobs.")
    return Jobs(args.cmd, args.nj, args.command_line, args.queue)
