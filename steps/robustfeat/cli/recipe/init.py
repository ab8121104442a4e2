"""Lay out the recipe in a new folder, to run there with DIR/run.sh."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.layout import lay_out

    lay_out(args.folder)
    print(f"The recipe is in {args.folder}. Run it with {args.folder / 'run.sh'}")
