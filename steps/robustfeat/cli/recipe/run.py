"""Run a command as numbered jobs on this machine, like Kaldi's run.pl.

  robustfeat run JOB=1:4 log/count.JOB.log wc -l part.JOB \\| sort

JOB becomes the job's number, in the log's name and in the command, which bash runs.
One job runs on each core, or --max-jobs-run N at a time. Options meant for a queue, such as
--mem 2G, are ignored. The first job to fail stops the others.
"""

import argparse

from robustfeat.jobs.runners.arguments import USAGE, parse_command_line


class _Verbatim(argparse.Action):
    """Keeps the words as they are, except for a leading request for help."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: object,
        option_string: str | None = None,
    ) -> None:
        if values in (["-h"], ["--help"]):
            parser.print_help()
            parser.exit()
        setattr(namespace, self.dest, values)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_verbatim(parser, USAGE)


def add_verbatim(parser: argparse.ArgumentParser, usage: str) -> None:
    """For a command that reads its own arguments, from `args.words`."""
    parser.usage = f"%(prog)s {usage}"
    parser.prefix_chars = "\0"  # any option may come, so argparse is to recognise none
    parser.add_argument("words", nargs=argparse.REMAINDER, action=_Verbatim, help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> None:
    from robustfeat.jobs.runners.local import run_local

    run_local(*parse_command_line(args.words))
