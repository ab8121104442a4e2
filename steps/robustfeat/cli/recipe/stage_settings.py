"""Check the options of run.sh, and print what they stand for, for local/common.sh to read."""

import argparse

from robustfeat.cli.options.recipe_options import (
    add_recipe_options,
    add_systems_option,
    comma_list,
    recipe_options,
)
from robustfeat.errors import UserError

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--expect",
        nargs="*",
        choices=("clean", "sets", "systems"),
        default=(),
        help="what must be there already, and match the options",
    )
    parser.add_argument("--default-corpus", default="", help="that of a run that names none")
    parser.add_argument("--dev-only", action="store_true")
    parser.add_argument("--sweep", default="")
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--test-sets", type=comma_list, default=[])
    add_systems_option(parser)
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.home import shown
    from robustfeat.recipe import stage_inputs
    from robustfeat.recipe.experiment import Experiment, fallback_mark, settled
    from robustfeat.recipe.layout import check_layout
    from robustfeat.recipe.model_options import as_option

    check_layout()
    named, args.corpus = args.corpus, args.corpus or args.default_corpus
    exp = Experiment(settled(recipe_options(args)))
    if not exp.systems:
        raise UserError("--systems names no system. `robustfeat systems` lists them.")
    if named or args.expect:  # until there is data, the run may yet fall back to another corpus
        exp.check_root(claim=False)
    stage_inputs.get_ready(exp, args.expect)

    paths = [exp.data, exp.plain.root, exp.denoised_data, exp.root, fallback_mark(exp.options)]
    phones = stage_inputs.phone_lexicon(exp)
    print(
        exp.options.corpus,
        *(shown(path, pasted=True) for path in paths),
        as_option(exp.corpus.model),
        stage_inputs.phone_model(exp),
        shown(phones, pasted=True) if phones else "",
        "/".join(system.name for system in exp.systems),
        "/".join(each.name for each in exp.all_sets),
        "/".join(stage_inputs.names_of_tests(exp)),
        sep="\n",
    )
