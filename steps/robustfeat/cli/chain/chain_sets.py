"""Check that stage 2 has made a corpus's sets. Print their folder, then the test sets' names."""

import argparse

from robustfeat.cli.options.recipe_options import add_recipe_options, recipe_options

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dev-only", action="store_true")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.experiment import Experiment
    from robustfeat.recipe.stage_inputs import check_sets, names_of_tests

    exp = Experiment(recipe_options(args))
    check_sets(exp)
    print(exp.data, *names_of_tests(exp), sep="\n")
