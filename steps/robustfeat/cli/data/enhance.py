"""Take noise and reverberation out of audio, for a recogniser that is already trained.

  robustfeat enhance noisy.wav cleaner.wav
  sox noisy.sph -t wav - | robustfeat enhance - - | ...
  arecord -f S16_LE -r 16000 -t raw | robustfeat enhance --raw 16000 - - | ...
  robustfeat enhance --nj 8 data/test data/test_enhanced
  robustfeat enhance --nj 8 recordings cleaner

IN and OUT are two audio files, either of which may be -, two data directories, or two folders. The
output has the input's rate, channels, length and timing, in 16 bits. A folder keeps its tree and
its formats, and a second run goes on where the first stopped. OUT may be IN.

With - for both, or with --raw, it writes as it reads, at most 0.24 s behind. A recogniser that was
trained on clean speech alone gains more from --strength 2. Whisper and its like gain nothing.
"""

import argparse
import os
from pathlib import Path

from robustfeat.cli.options.audio_options import (
    add_audio_options,
    add_overwrite_option,
    audio_options,
)
from robustfeat.cli.options.job_options import add_job_options, job_options
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="IN", help="an audio file, -, or a folder")
    parser.add_argument("target", metavar="OUT", help="a .wav or .flac file, -, or a new folder")
    parser.add_argument(
        "--strength",
        type=float,
        metavar="S",
        help="from 0, which changes nothing, to 2; it scales the attenuation in dB (default: 1)",
    )
    parser.add_argument("--weights", metavar="FILE", help="what `robustfeat train` wrote")
    parser.add_argument(
        "--raw", type=int, metavar="RATE", help="IN and OUT are bare 16-bit samples of one channel"
    )
    add_overwrite_option(parser)
    add_job_options(parser, nj=1)
    add_audio_options(parser, channels="all")


def run(args: argparse.Namespace) -> None:
    from robustfeat.dropin.enhance_file import Enhancement, enhance_file
    from robustfeat.dropin.enhance_live import enhance_pipe, enhance_raw
    from robustfeat.frontend.networks.enhancer import check_strength

    weights = args.weights and os.path.abspath(args.weights)
    how = Enhancement(check_strength(args.strength), weights, audio_options(args))
    if args.raw is not None:
        enhance_raw(args.source, args.target, args.raw, how, args.overwrite)
    elif args.source == args.target == "-":
        enhance_pipe(how)
    elif args.source == "-" or not os.path.isdir(args.source):
        enhance_file(args.source, args.target, how, args.overwrite)
    elif args.target == "-":
        raise UserError(f"{args.source} is a folder.\nName a folder for OUT, not -.")
    elif not (jobs := job_options(args)).serve():
        from robustfeat.dropin.enhance_dir import enhance_dir
        from robustfeat.dropin.enhance_folder import enhance_folder

        whole = enhance_dir if Path(args.source, "wav.scp").exists() else enhance_folder
        whole(Path(args.source), Path(args.target), how, jobs, args.overwrite)
