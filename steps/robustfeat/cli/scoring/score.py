"""Score another recogniser's hypotheses into an experiment's tables.

  robustfeat score --name my-chain-model --corpus digits hypotheses/

HYP-DIR holds one Kaldi text file for each test directory, such as test_B_cafe_10.txt or
test_B_cafe_10/text. Stages 1 and 2 must have run.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.recipe_options import add_recipe_options, recipe_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="HYP-DIR")
    parser.add_argument("--name", required=True, help="its name in the tables")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.outside import score_outside

    score_outside(recipe_options(args), args.name, args.source)
