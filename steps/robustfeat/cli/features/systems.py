"""List the systems, print one fully resolved, or list the steps that systems are made of."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a system, a family or a YAML file")
    parser.add_argument("--steps", action="store_true", help="list the steps and their defaults")


def run(args: argparse.Namespace) -> None:
    from robustfeat.frontend import listing

    if args.steps:
        print(listing.list_steps())
    else:
        print(listing.resolved(args.name) if args.name else listing.list_systems())
