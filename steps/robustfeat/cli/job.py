"""One job of a step that `robustfeat recipe` runs."""

import argparse
from pathlib import Path

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path)
    parser.add_argument("--queue", type=Path)


def run(args: argparse.Namespace) -> None:
    from robustfeat.recipe.released.named_steps import run_job

    run_job(args.plan, args.queue)
