"""Measure the speed and memory of feature extraction, beside Kaldi and other tools.

  robustfeat benchmark
  robustfeat benchmark --hours 1 --rows kaldi-mfcc,pncc,start-up data/train
  robustfeat benchmark --rows robust2 --peer 'mine=python my_features.py {wavs} {ark}'

By default it prints one table for AN4's speech at 16 kHz and one at 8 kHz.
Speeds are multiples of real time on one core, and ratios compare CPU time. A peer that is not
installed is listed as absent. `robustfeat install-kaldi` installs Kaldi, unless KALDI_ROOT or PATH
leads to one, and the package's extra `benchmark` installs the other libraries. The neural peers
need what docs/results.md lists. Files go to TMPDIR.
"""

import argparse
import os
from pathlib import Path

from robustfeat.cli.options.audio_options import add_audio_options, audio_options
from robustfeat.cli.studies.study import Tables, add_save_option, study
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        metavar="DATA-DIR",
        help="where to take audio from (default: AN4, which is downloaded once)",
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
        help="any systems, `two-jobs`, `start-up`, and `streams`, which streams --hours of audio "
        "(default: all that have a target, but for `streams`)",
    )
    parser.add_argument(
        "--synthetic", action="store_true", help="use synthetic audio, at 8 kHz or --sample-rate"
    )
    parser.add_argument(
        "--mirror",
        default=os.environ.get("ROBUSTFEAT_MIRROR") or None,
        metavar="DIR|URL",
        help="an offline copy of the data (default: $ROBUSTFEAT_MIRROR)",
    )
    parser.add_argument(
        "--peer",
        action="append",
        default=[],
        metavar="NAME=COMMAND",
        help="also time this shell command, in which {wavs} is a wav.scp, {rate} its sample rate "
        "and {ark} a file to write; may be repeated",
    )
    parser.add_argument(
        "--peer-minutes",
        type=float,
        default=10.0,
        metavar="M",
        help="of audio, for each --peer (default: 10)",
    )
    add_audio_options(parser)
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.studies.speed.benchmark import benchmark
    from robustfeat.studies.speed.peers import Outside

    if args.synthetic and args.data:
        raise UserError(f"--synthetic leaves no use for {args.data}.\nGive one or the other.")
    rows = None if args.rows is None else [name.strip() for name in args.rows.split(",")]
    yield from benchmark(
        args.data,
        audio_options(args),
        args.hours,
        args.repeats,
        rows,
        an4=not args.synthetic,
        mirror=args.mirror,
        outside=[Outside.parse(text) for text in args.peer],
        outside_minutes=args.peer_minutes,
    )
