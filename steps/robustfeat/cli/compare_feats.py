"""Test whether two tables of features hold the same numbers, within a tolerance.

  robustfeat compare-feats ark:before.ark scp:data/test/feats.scp

Each side is an rspecifier, a file that ends in .ark or .scp, or a data directory with a feats.scp.
A value has moved where |new - base| > TOLERANCE + RELATIVE x |base|.

The exit status is 0 where nothing moved, 1 where a value, a shape or the list of utterances
differs, and 2 where the two cannot be read or have no utterance in common.
"""

import argparse
import math
import os
import re
import sys

from robustfeat.cli.compare import INCOMPARABLE, REGRESSION
from robustfeat.errors import UserError


def _amount(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number, 0 or more")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("base", metavar="BASE", help="the features before the change")
    add("new", metavar="NEW", help="the features after it")
    add(
        "--tolerance",
        type=_amount,
        default=1e-3,
        help="the absolute change in a value that passes (default: %(default)s)",
    )
    add(
        "--relative",
        type=_amount,
        default=0.0,
        help="the share of BASE's value that is added to the tolerance (default: %(default)s)",
    )
    add("--all", action="store_true", help="list all that moved, and not only the largest changes")


def run(args: argparse.Namespace) -> int:
    from robustfeat.io.specifiers import parse_rspecifier
    from robustfeat.scoring.features.compare_features import Tolerance, compare_features
    from robustfeat.scoring.features.compare_features_output import as_text

    tables = _rspecifier(args.base), _rspecifier(args.new)
    try:
        if all(parse_rspecifier(table).name == "-" for table in tables):
            raise UserError("only one side can be read from the standard input.")
        changes = compare_features(*tables, Tolerance(args.tolerance, args.relative))
    except (UserError, OSError) as error:  # the usual status for these, 1, would mean a regression
        print(f"robustfeat: error: cannot compare: {error}", file=sys.stderr)
        return INCOMPARABLE
    print(as_text(changes, args.all))
    return REGRESSION if changes.differ else 0


def _rspecifier(text: str) -> str:
    if os.path.isdir(text):
        return "scp:" + os.path.join(text, "feats.scp")
    if text.endswith((".ark", ".scp")) and not re.match(r"[\w, ]+:", text):
        return f"{text[-3:]}:{text}"
    return text
