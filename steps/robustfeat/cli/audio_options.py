"""The options of every command that reads audio."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from robustfeat.io.audio import AudioOptions


def add_audio_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("audio")
    group.add_argument(
        "--channel", type=int, metavar="N", help="channel to read, from 0 (default: the first)"
    )
    group.add_argument(
        "--sample-rate", type=int, metavar="HZ", help="resample all audio to this rate"
    )
    group.add_argument(
        "--no-pipes", action="store_true", help="refuse wav.scp entries that are shell commands"
    )


def audio_options(args: argparse.Namespace) -> "AudioOptions":
    from robustfeat.io.audio import AudioOptions

    return AudioOptions(args.channel, args.sample_rate, allow_pipes=not args.no_pipes)
