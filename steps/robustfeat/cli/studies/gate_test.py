"""Measure the false alarms of `compare` on real retrainings, and the smallest loss that it catches.

  ./run.sh --systems cmvn,heq --repeats 10
  robustfeat gate-test exp/digits

The trainings of one system are compared with each other, so every failure is a false alarm.
n trainings give n (n - 1) pairs, which are far from independent. The loss that is caught with K
repeats needs 2 K trainings.
"""

import argparse
from pathlib import Path

from robustfeat.cli.compare import add_tolerance_option
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", metavar="RUN", type=Path, nargs="+", help="an experiment or a results.json")
    add(
        "--alike",
        action="append",
        default=[],
        metavar="NAME,...",
        help="systems that differ only by harmless edits, and count as trainings of one; a name "
        "may hold *, and the option may be repeated",
    )
    add_tolerance_option(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.scoring.results import read_results
    from robustfeat.scoring.table import to_text
    from robustfeat.studies.gate import false_alarms

    runs = [read_results(path) for path in args.runs]
    false_alarms.check_patterns(runs, args.alike)
    families = [family for run in runs for family in false_alarms.families_of(run, args.alike)]
    if not families:
        raise UserError(
            "no system has two different trainings to compare.\n"
            "Run ./run.sh --repeats K, or name systems that are equally good with --alike."
        )
    print(to_text(false_alarms.spread_table(families)), flush=True)
    for table in (false_alarms.alarm_table, false_alarms.loss_table):
        print("\n" + to_text(table(families, args.tolerance)), flush=True)
