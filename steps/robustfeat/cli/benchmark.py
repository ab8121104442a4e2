"""Measure the speed and memory of feature extraction, beside Kaldi and other tools.

  robustfeat benchmark
  robustfeat benchmark --hours 1 --rows kaldi-mfcc,pncc,start-up data/train

Prints a Markdown table. Speeds are multiples of real time on one core, and ratios compare CPU
time. A peer that is not installed is listed as absent. Kaldi is found through KALDI_ROOT or PATH,
and the package's extra `benchmark` installs the others. Files go to TMPDIR.
"""

import argparse
from pathlib import Path

from robustfeat.cli.audio_options import add_audio_options, audio_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        metavar="DATA-DIR",
        help="where to take audio from (default: make some, at 8 kHz or --sample-rate)",
    )
    parser.add_argument(
        "--hours", type=float, default=5.0, help="of audio, for each whole process (default: 5)"
    )
    parser.add_argument(
        "--repeats", type=int, default=3, metavar="N", help="keep the best of N (default: 3)"
    )
    parser.add_argument(
        "--rows",
        metavar="NAME,...",
        help="any systems, `two-jobs` and `start-up` (default: all that have a target)",
    )
    add_audio_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.speed.benchmark import benchmark

    rows = None if args.rows is None else [name.strip() for name in args.rows.split(",")]
    print(benchmark(args.data, audio_options(args), args.hours, args.repeats, rows))
