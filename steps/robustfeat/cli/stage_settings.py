"""Check the options of run.sh, and print the variables of its stages; see local/common.sh."""

import argparse

from robustfeat.cli.recipe_options import add_recipe_options, add_systems_option, recipe_options

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--expect",
        nargs="*",
        choices=("clean", "sets", "systems"),
        default=(),
        help="what must be there already, and match the options",
    )
    parser.add_argument("--default-corpus", help="from now on, that of runs that name none")
    parser.add_argument("--dev-only", action="store_true")
    parser.add_argument("--sweep", default="")
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--test-sets", type=lambda text: text.split(","), default=[])
    add_systems_option(parser)
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe import settings
    from robustfeat.recipe.default_corpus import settle_on, settled
    from robustfeat.recipe.encoder_packages import ensure_packages
    from robustfeat.recipe.experiment import Experiment
    from robustfeat.recipe.tri import TRI

    options = recipe_options(args)
    if args.default_corpus and not options.corpus:
        settle_on(args.default_corpus, options)
    exp = Experiment(settled(options))
    variables = settings.shell_variables(exp)
    exp.check_root(claim=False)
    checks = {
        "clean": settings.check_clean,
        "sets": settings.check_sets,
        "systems": settings.check_systems,
    }
    for name in args.expect:
        checks[name](exp)
    if args.expect:  # until there is data, the run may yet fall back to another corpus
        exp.check_root(claim=True)
        exp.plain.check_root(claim=True)
    if options.engine == "kaldi" or options.backend in TRI:  # now, not after an hour of features
        from robustfeat.engines.kaldi.kaldi_install import ensure_kaldi

        ensure_kaldi()
    if "sets" in args.expect:
        settings.tell_of_left_out(exp)
        ensure_packages(exp.systems)
    print(variables, end="")
