"""Compare systems with a reference over repeated random splits of a corpus.

  robustfeat splits --systems cmd-pcsd

The defaults are the entropy papers' test: ten 80/20 splits of AN4 in white and babble noise, tied
mixtures, and errors without insertions, with ordinary WER beside them. Each split's penalty and LM
weight are tuned on the ordinary WER of a part of its training data. A rerun reuses what is done.
"""

import argparse

from robustfeat.cli.options.recipe_options import (
    add_recipe_options,
    add_systems_option,
    recipe_options,
)
from robustfeat.cli.studies.study import Tables, add_save_option, study
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_systems_option(parser)
    parser.add_argument("--reference", default="mfcc28", metavar="NAME|FILE", help="(mfcc28)")
    parser.add_argument("--splits", type=int, default=10, metavar="N", help="how many (10)")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="of the first split (1)")
    parser.add_argument("--test-share", type=float, default=0.2, metavar="X", help="(0.2)")
    parser.add_argument(
        "--by",
        choices=("utterance", "speaker"),
        default="utterance",
        help="by speaker, no test voice is heard in training (utterance)",
    )
    parser.add_argument(
        "--errors",
        choices=("sub+del", "all"),
        default="sub+del",
        help="the errors that are counted (sub+del)",
    )
    add_recipe_options(parser)
    parser.set_defaults(corpus="an4-entropy", backend="tied")
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.corpora.schema import Resplit
    from robustfeat.studies.papers.splits import run_splits

    if args.splits < 1:
        raise UserError(f"--splits {args.splits} leaves nothing to run. Pass 1 or more.")
    if not 0 < args.test_share < 1:
        raise UserError(f"--test-share {args.test_share:g} is not between 0 and 1. Try 0.2.")
    first = Resplit(seed=args.seed, test_share=args.test_share, by=args.by)
    options = recipe_options(args)
    yield from run_splits(options, args.reference, first, args.splits, args.errors, args.overwrite)
