"""What the commands of the studies share: their tables are printed, and saved by --save."""

import argparse
import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from robustfeat.cli.options.audio_options import add_overwrite_option

if TYPE_CHECKING:
    from robustfeat.studies.figures import Figures

Tables = Iterator["Figures"]


def add_save_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--save",
        type=Path,
        metavar="FILE",
        help="also add the tables to this JSON file, in place of any rows of the same names",
    )
    add_overwrite_option(parser)


def study(measure: Callable[[argparse.Namespace], Tables]) -> Callable[[argparse.Namespace], None]:
    """Make a command's `run` of a function that yields its tables."""

    def run(args: argparse.Namespace) -> None:
        from robustfeat.studies.figures import report

        words = args.command_line
        kept = [
            word
            for before, word in zip(["", *words], words, strict=False)
            if "--save" not in (before, word.partition("=")[0])
        ]
        report(measure(args), shlex.join(kept), args.save, args.overwrite)

    return run
