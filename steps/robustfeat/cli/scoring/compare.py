"""Test whether word error rates got worse between two runs, or between two systems.

The exit status is 0 where nothing is significantly worse beyond the tolerance, 1 on a regression,
and 2 where the two cannot be read or compared. Where the two sides' models were trained separately,
the intervals include what retraining does, and the output says where that figure comes from.
Each p-value goes with its interval: it is 0.05 or less exactly where the interval leaves out 0.

  robustfeat compare baseline.json exp/digits
  robustfeat compare exp/digits --pair cmvn robust2
"""

import argparse
import math
import shlex
import sys
from collections.abc import Callable
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option
from robustfeat.errors import UserError

REGRESSION, INCOMPARABLE = 1, 2


def amount(text: str, kind: str = "a number") -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not {kind}, 0 or more")


def add_tolerance_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance",
        type=lambda text: amount(text, "a number of points"),
        default=0.5,
        metavar="POINTS",
        help="the rise in WER, absolute, that passes even if significant (default: %(default)s)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("base", metavar="BASE", type=Path, help="an experiment directory, or a results.json")
    add("new", metavar="NEW", type=Path, nargs="?", help="the same; with --pair, BASE by default")
    which = parser.add_mutually_exclusive_group().add_argument
    which("--systems", metavar="NAME,...", help="the systems to compare (default: all of BASE)")
    which(
        "--pair",
        nargs=2,
        action="append",
        metavar=("BASE-SYSTEM", "NEW-SYSTEM"),
        help="compare two systems of different names; may be repeated",
    )
    add_tolerance_option(parser)
    add(
        "--same-model",
        action="store_true",
        help="both sides used one acoustic model, although the files do not show it: make no "
        "allowance for retraining",
    )
    add("--all-cells", action="store_true", help="print the cells that did not change too")
    add("--markdown", type=Path, metavar="FILE", help="also write the comparison as Markdown")
    add("--junit", type=Path, metavar="FILE", help="also write it as JUnit XML")
    add("--save", type=Path, metavar="FILE", help="also add its means to a file of figures")
    add_overwrite_option(parser)


def run(args: argparse.Namespace) -> int:
    return with_status(_gate, args)


def with_status(gate: Callable[[argparse.Namespace], bool], args: argparse.Namespace) -> int:
    """The exit status of a gate, which returns whether it found a regression."""
    try:
        return REGRESSION if gate(args) else 0
    except BrokenPipeError:  # the comparison was made; its reader left early
        raise
    except (UserError, OSError) as error:  # the usual status for these, 1, would mean a regression
        print(f"robustfeat: error: cannot compare: {error}", file=sys.stderr)
        return INCOMPARABLE


def _gate(args: argparse.Namespace) -> bool:
    from robustfeat.io.overwrite import check_file
    from robustfeat.scoring import compare_output as output
    from robustfeat.scoring.compare import compare
    from robustfeat.scoring.results import read_results

    for path in filter(None, (args.markdown, args.junit)):
        check_file(path, "a report of `robustfeat compare`", output.is_report, args.overwrite)
    try:
        if args.markdown and args.markdown == args.junit:
            raise UserError("--markdown and --junit name the same file.")
        if not (args.new or args.pair):
            raise UserError("name a second run, or two systems of this one with --pair.")
        base = read_results(args.base)
        new = read_results(args.new) if args.new else base
        names = base.systems if args.systems is None else args.systems.replace(",", " ").split()
        pairs = [*dict.fromkeys(map(tuple, args.pair or zip(names, names, strict=True)))]
        comparison = compare(base, new, pairs, args.tolerance, args.same_model)
    except (UserError, OSError) as error:
        # An earlier run's files would otherwise go on showing a pass.
        _write(args.markdown, output.refusal_as_markdown(str(error)))
        _write(args.junit, output.refusal_as_junit(str(error)))
        raise
    _write(args.markdown, output.as_markdown(comparison))
    _write(args.junit, output.as_junit(comparison))
    print(output.as_text(comparison, args.all_cells))
    if args.save:
        from robustfeat.studies.changes import changes
        from robustfeat.studies.figures import report

        words = ["robustfeat", "compare", *map(str, filter(None, [args.base, args.new]))]
        words += [word for pair in pairs for word in ("--pair", *pair)]
        words += ["--same-model"] * args.same_model
        report([changes(comparison)], shlex.join(words), args.save, args.overwrite)
    return bool(comparison.regressions)


def _write(path: Path | None, text: str) -> None:
    from robustfeat.io.atomic import atomic_file

    if path:
        with atomic_file(path) as file:
            file.write(text)
