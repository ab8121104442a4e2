"""Measure the false alarms of `compare` on real retrainings, and the smallest loss that it catches.

  ./run.sh --systems cmvn,heq --repeats 10
  robustfeat gate-test exp/digits

The trainings of one system are compared with each other, so every failure is a false alarm.
n trainings give n (n - 1) pairs, which are far from independent. The loss that is caught with K
repeats needs 2 K trainings.

  robustfeat gate-test exp/digits --simulate rcmvn-energy rcmvn

This measures the gate where both sides have one model. Each trial swaps two systems of like WER on
a random half of the source utterances, and then adds errors at random.
"""

import argparse
from pathlib import Path

from robustfeat.cli.scoring.compare import add_tolerance_option
from robustfeat.cli.studies.study import Tables, add_save_option, study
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
    add("--simulate", nargs=2, metavar="SYSTEM", help="simulate fixed models from these two")
    add("--trials", type=int, default=200, metavar="N", help="of --simulate (default: 200)")
    add_tolerance_option(parser)
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.scoring.results import read_results
    from robustfeat.studies.gate import false_alarms, power

    runs = [read_results(path) for path in args.runs]
    if args.simulate:
        if len(runs) > 1 or args.alike or args.trials < 1:
            raise UserError("--simulate takes one run, no --alike, and --trials of 1 or more.")
        yield power.simulate(runs[0], tuple(args.simulate), args.tolerance, args.trials)
        return
    families = false_alarms.families_of(runs, args.alike)
    yield false_alarms.spread_table(families)
    yield false_alarms.alarm_table(families, args.tolerance)
    yield false_alarms.loss_table(families, args.tolerance)
