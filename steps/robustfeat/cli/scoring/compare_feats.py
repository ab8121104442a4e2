"""Test whether two tables of features hold the same numbers, within a tolerance.

  robustfeat compare-feats ark:before.ark scp:data/test/feats.scp

Each side is an rspecifier, a file that ends in .ark or .scp, or a data directory with a feats.scp.
A value has moved where |new - base| > TOLERANCE + RELATIVE x |base|.

The exit status is 0 where nothing moved, 1 where a value, a shape or the list of utterances
differs, and 2 where the two cannot be read or have no utterance in common.
"""

import argparse
import os
import re

from robustfeat.cli.scoring.compare import amount, with_status
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("base", metavar="BASE", help="the features before the change")
    add("new", metavar="NEW", help="the features after it")
    add(
        "--tolerance",
        type=amount,
        default=1e-3,
        help="the absolute change in a value that passes (default: %(default)s)",
    )
    add(
        "--relative",
        type=amount,
        default=0.0,
        help="the share of BASE's value that is added to the tolerance (default: %(default)s)",
    )
    add("--all", action="store_true", help="list all that moved, and not only the largest changes")


def run(args: argparse.Namespace) -> int:
    return with_status(_gate, args)


def _gate(args: argparse.Namespace) -> bool:
    from robustfeat.io.specifiers import parse_rspecifier
    from robustfeat.scoring.features.compare_features import Tolerance, compare_features
    from robustfeat.scoring.features.compare_features_output import as_text

    tables = _rspecifier(args.base), _rspecifier(args.new)
    if all(parse_rspecifier(table).name == "-" for table in tables):
        raise UserError("only one side can be read from the standard input.")
    changes = compare_features(*tables, Tolerance(args.tolerance, args.relative))
    print(as_text(changes, args.all))
    return changes.differ


def _rspecifier(text: str) -> str:
    if os.path.isdir(text):
        return "scp:" + os.path.join(text, "feats.scp")
    if text.endswith((".ark", ".scp")) and not re.match(r"[\w, ]+:", text):
        return f"{text[-3:]}:{text}"
    return text
