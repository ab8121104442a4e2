"""Test the papers' claims: each one's gain with a 95% interval, and a verdict.

  robustfeat replicate
  robustfeat replicate --claims qlog,rcmvn2-wvd --corpus digits

Each family runs on its paper's back end, and is scored in its paper's kind of noise. A gain is
"absent" where its interval reaches down to zero. Otherwise it "holds" where the interval reaches
the paper's figure, and is "smaller" where it does not. A rerun reuses what is done.
"""

import argparse

from robustfeat.cli.options.recipe_options import add_recipe_options, recipe_options
from robustfeat.cli.studies.study import Tables, add_save_option, study
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--claims",
        default="",
        metavar="FAMILY,SYSTEM,...",
        help="qlog, reliable, wavelet, entropy, or the systems that the claims are made for (all)",
    )
    parser.add_argument(
        "--no-sweeps", action="store_true", help="leave out the sweeps of q on the development set"
    )
    add_recipe_options(parser)
    parser.set_defaults(corpus="digits-crowd", backend=None)
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.studies.papers.claims import choose_claims
    from robustfeat.studies.papers.replicate import replicate

    if args.backend:
        raise UserError("each claim is tested on its paper's back end. Leave out --backend.")
    claims = choose_claims([name.strip() for name in args.claims.split(",") if name.strip()])
    yield from replicate(recipe_options(args), claims, sweeps=not args.no_sweeps)
