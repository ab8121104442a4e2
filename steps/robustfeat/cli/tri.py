"""The little that the scripts in steps/tri leave to Python. Their --help explains them."""

import argparse
from pathlib import Path

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)

    once = actions.add_parser("make-once", help="run a script, unless its output still matches")
    once.add_argument("--nj", default="")
    once.add_argument("--cmd", default="")
    once.add_argument("--log-dir", default="")
    once.add_argument("--force", default="false")
    once.add_argument("--setting", action="append", default=[], metavar="NAME=VALUE")
    once.add_argument("script", type=Path)
    once.add_argument("folders", type=Path, nargs="+")

    mark = actions.add_parser("mark-phones", help="a lang directory with places in the word")
    mark.add_argument("lang", type=Path)
    mark.add_argument("out", type=Path)

    plan = actions.add_parser("plan-parts", help="share a training set among the jobs")
    plan.add_argument("--minutes", type=float)
    plan.add_argument("--parts", type=int)
    plan.add_argument("--short", default="false")
    for name in ("system", "data", "lang", "out"):
        plan.add_argument(name, type=Path)


def run(args: argparse.Namespace) -> int:
    if args.action == "make-once":
        from robustfeat.recipe.tri.make_once import JobOptions, make_once

        jobs = JobOptions(args.nj, args.cmd, args.log_dir, args.force == "true")
        return make_once(args.script, args.setting, args.folders, jobs)
    if args.action == "mark-phones":
        from robustfeat.engines.graphs.triphone_lang import write_triphone_lang

        write_triphone_lang(args.lang, args.out)
    else:
        from robustfeat.recipe.tri.training_parts import plan_parts

        folders = (path.resolve() for path in (args.system, args.data, args.lang, args.out))
        plan_parts(*folders, minutes=args.minutes, short=args.short == "true", count=args.parts)
    return 0
