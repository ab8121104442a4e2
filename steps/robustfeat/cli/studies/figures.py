"""Print or save the figures of a run or a study, and fill them into the manual.

  robustfeat figures docs/results/speed.json
  robustfeat figures exp/digits --save docs/results/digits.json --fill

An experiment is recorded with the command that repeats it, and as measured on this machine.
--fill rewrites the marked tables of README.md and docs/ from docs/results/, in the folder that
you run it in. The other studies take the same --save.
"""

import argparse
import logging
from pathlib import Path

from robustfeat.cli.studies.study import add_save_option
from robustfeat.errors import UserError

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        type=Path,
        metavar="EXP-DIR|FILE",
        help="an experiment that has been scored, or a file that --save wrote",
    )
    add_save_option(parser)
    parser.add_argument("--fill", action="store_true", help="bring the manual's pages up to date")


def run(args: argparse.Namespace) -> None:
    from robustfeat.io.atomic import atomic_file
    from robustfeat.scoring.results import read_results
    from robustfeat.studies.error_rates import error_rates
    from robustfeat.studies.figures import read_figures, report
    from robustfeat.studies.manual import filled, pages

    folder = Path("docs/results")
    if not args.source and (args.save or not args.fill):
        raise UserError("name an experiment or a file of figures, or pass --fill alone.")
    if args.fill and not folder.is_dir():
        raise UserError(f"there is no {folder} here.\nRun --fill at the top of a clone.")
    if source := args.source:
        is_run = source.is_dir() or source.name == "results.json"
        for figures in error_rates(read_results(source)) if is_run else read_figures(source):
            report([figures], "", args.save, args.overwrite)
            log.info("From: %s", figures.command)
    for page, text in [(page, filled(page, folder)) for page in pages(Path()) if args.fill]:
        if text != page.read_text(encoding="utf-8"):
            with atomic_file(page) as file:
                file.write(text)
            log.info("Filled in %s", page)
