"""Tune a chain model on the development set's lattices, and score it into an experiment's tables.

Each MODEL-DIR is one training of the same network. Its lattices are in DECODE_<set>/lat.gz.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.recipe_options import add_recipe_options, recipe_options

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--name", required=True, help="its row in the tables")
    add("--command", required=True, help="the call that makes this row, for the record")
    add("--words", required=True, type=Path, metavar="FILE", help="the graph's words.txt")
    add("--decode", default="decode", help="what the decoding folders' names begin with")
    add("--dev-only", action="store_true")
    add("models", nargs="+", type=Path, metavar="MODEL-DIR")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.engines.graphs.lang import read_symbols
    from robustfeat.recipe.chain.results import Lattices, score_chain

    words = read_symbols(args.words)
    trainings = [Lattices(model, args.decode, words) for model in args.models]
    score_chain(recipe_options(args), args.name, args.command, trainings)
