"""Run steps by name, for the stage scripts that `robustfeat init` laid out in release 0.1.0."""

import argparse

from robustfeat.cli.recipe_options import add_recipe_options, add_systems_option, recipe_options

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("steps", nargs="+", metavar="STEP")
    add_systems_option(parser)
    parser.add_argument("--dev-only", action="store_true")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.released.named_steps import run_recipe

    run_recipe(recipe_options(args), args.steps)
