"""Write each frame's reliability as weights for Kaldi's compute-cmvn-stats.

robustfeat reliability --frames loudest scp:wav.scp ark:weights.ark
compute-cmvn-stats --weights=ark:weights.ark scp:feats.scp ark:cmvn.ark

`loudest` gives the weights of rcmvn2. The others give 0 or 1.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import (
    add_audio_options,
    add_overwrite_option,
    audio_options,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("wavs", metavar="WAV-RSPECIFIER")
    parser.add_argument("weights", metavar="WEIGHTS-WSPECIFIER")
    parser.add_argument("--frames", required=True, metavar="loudest|energy|voiced")
    parser.add_argument(
        "--state", type=Path, metavar="DIR", help="the state of a system that uses these frames"
    )
    parser.add_argument("--segments", type=Path, metavar="FILE", help="a Kaldi segments file")
    add_overwrite_option(parser)
    add_audio_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.frontend.lists.extract import selector, write_reliability
    from robustfeat.io.overwrite import check_table

    check_table(args.weights, args.overwrite)
    frontend = selector(args.frames, args.state)
    write_reliability(frontend, args.wavs, args.segments, audio_options(args), args.weights)
