"""Run one parameter of a system through several values, and show WER against it.

  robustfeat sweep --system qlsmn --parameter qlsmn.q --values 0:1:0.1

The best value is chosen on the development set. The test sets are decoded only with --test.
"""

import argparse
from typing import Any

from robustfeat.cli.options.recipe_options import add_recipe_options, recipe_options

_MOST_VALUES = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--system", required=True, metavar="NAME|FILE")
    parser.add_argument(
        "--parameter",
        required=True,
        metavar="STEP.KEY",
        help="as `robustfeat systems NAME` shows them; also cmvn.KEY",
    )
    parser.add_argument(
        "--values",
        required=True,
        type=_values,
        metavar="A,B,...|FIRST:LAST:STEP",
        help="YAML values, or a range that includes its end",
    )
    parser.add_argument(
        "--test", dest="dev_only", action="store_false", help="also decode the test sets"
    )
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.sweep import run_sweep

    run_sweep(recipe_options(args), args.system, args.parameter, args.values)


def _values(text: str) -> list[Any]:
    import re
    from decimal import Decimal

    from robustfeat.errors import UserError
    from robustfeat.io.text.yamlfile import parse_yaml

    number = r"(-?\d*\.?\d+)"
    values: list[Any] = []
    if match := re.fullmatch(f"{number}:{number}:{number}", text):
        first, last, step = map(Decimal, match.groups())
        if step > 0 and (count := int((last - first) // step) + 1) <= _MOST_VALUES:
            kind = float if "." in text else int
            values = [kind(first + index * step) for index in range(count)]
    else:
        try:
            values = parse_yaml(f"[{text}]", "--values")
        except UserError:
            raise argparse.ArgumentTypeError(f"'{text}' is not a list of YAML values") from None
    if not 0 < len(values) <= _MOST_VALUES:
        raise argparse.ArgumentTypeError(f"'{text}' must give 1 to {_MOST_VALUES} values")
    return values
