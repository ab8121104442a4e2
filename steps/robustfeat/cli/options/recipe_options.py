"""The options of `run.sh`, for the commands that run the recipe's steps."""

import argparse
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from robustfeat.recipe.options import Options


def add_recipe_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("options of run.sh")
    group.add_argument("--corpus", default="", metavar="NAME|FILE")
    group.add_argument("--engine", default="auto", metavar="auto|kaldi|embedded")
    group.add_argument("--backend", default="gmm")
    group.add_argument("--training", default="clean", metavar="clean|multi")
    group.add_argument("--quick", action="store_true")
    group.add_argument("--denoise", action="store_true")
    group.add_argument("--strength", type=float, metavar="S")
    group.add_argument("--no-pipes", action="store_true")
    group.add_argument("--ignore-case", action="store_true")
    group.add_argument("--normalise-unicode", action="store_true")
    group.add_argument("--characters", action="store_true")
    group.add_argument("--report-audio", action="store_true")
    group.add_argument(
        "--mirror", default=os.environ.get("ROBUSTFEAT_MIRROR", ""), metavar="DIR|URL"
    )
    group.add_argument("--exp-dir", default="", metavar="DIR")
    group.add_argument("--data-dir", default="", metavar="DIR")
    group.add_argument("--nj", type=int, default=0, metavar="N")
    group.add_argument("--cmd", default=os.environ.get("cmd", ""))  # noqa: SIM112 (Kaldi's name)


def add_systems_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--systems", required=True, type=comma_list, metavar="NAME,FAMILY,FILE,...")


def comma_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def recipe_options(args: argparse.Namespace) -> "Options":
    from robustfeat.recipe.options import Options

    return Options(**{k: v for k, v in vars(args).items() if k in Options.__struct_fields__})
