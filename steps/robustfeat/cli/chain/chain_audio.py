"""Write the training audio of examples/chain: a data directory at three speeds, or in noise."""

import argparse
import os
from pathlib import Path

from robustfeat.errors import UserError

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--copies", type=int, help="write so many copies in noise and rooms, at the same speed")

    add("source", type=Path, metavar="SRC-DIR")
    add("target", type=Path, metavar="NEW-DIR")


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.chain.augment import add_surroundings, change_speeds

    if args.target.exists():
        raise UserError(f"{args.target} exists.\nName a new folder.")
    if args.copies:
        add_surroundings(
            args.source, args.target, args.copies, os.environ.get("ROBUSTFEAT_MIRROR") or None
        )
    else:
        change_speeds(args.source, args.target)
