"""Run one job of `robustfeat enhance`, which starts these through its --cmd."""

import argparse
from pathlib import Path

from robustfeat.cli.enhance import add_enhancement_options, enhancement

INTERNAL = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="DATA-DIR")
    parser.add_argument("folder", type=Path, metavar="WAV-DIR")
    parser.add_argument("jobs", type=int)
    parser.add_argument("number", type=int)
    parser.add_argument("--in-place", action="store_true")
    add_enhancement_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.dropin.enhance_dir import enhance_share

    enhance_share(
        args.source, args.folder, args.jobs, args.number, enhancement(args), args.in_place
    )
