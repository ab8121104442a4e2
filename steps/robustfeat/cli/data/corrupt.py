"""Add noise at a set SNR, a room, or both to a data directory.

The SNR is the ITU-T P.56 active level of the speech over the RMS of the noise, both through G.712.
A room comes first, and keeps each utterance's length and level; the SNR is then that of the
reverberant speech.
DST-DIR becomes a data directory with its own audio. Its file utt2mix gives each utterance's noise,
offset, gain, scale and measured SNR. The other tables of SRC-DIR, such as stm, are carried over.
"""

import argparse
import logging
from pathlib import Path

from robustfeat.cli.options.audio_options import (
    add_audio_options,
    add_overwrite_option,
    audio_options,
)

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--noise",
        metavar="FILE|NAME",
        help="a recording, or a generated noise: white, pink, brown, hum or clatter",
    )
    parser.add_argument("--snr", type=float, metavar="DB", help="in dB; needed with --noise")
    parser.add_argument(
        "--room",
        metavar="FILE",
        help="an impulse response at any rate: an audio file, or a .mat file of the AIR database",
    )
    parser.add_argument(
        "--filter",
        choices=("g712", "mirs", "none"),
        help="the channel of the output; 'none' keeps wide-band audio wide "
        "(default: g712, or none with --room)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="picks the noise segments (default: 0)"
    )
    add_overwrite_option(parser)
    add_audio_options(parser)
    parser.add_argument("source", type=Path, metavar="SRC-DIR", help="a Kaldi data directory")
    parser.add_argument(
        "target", type=Path, metavar="DST-DIR", help="a new folder, or an earlier result to replace"
    )


def run(args: argparse.Namespace) -> None:
    from robustfeat.corpora.corrupt import Corruption, corrupt

    how = Corruption(args.noise, args.snr, args.filter, args.seed, args.room)
    count = corrupt(args.source, args.target, how, audio_options(args), args.overwrite)
    log.info("wrote %d utterances to %s", count, args.target)
