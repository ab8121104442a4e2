"""The options of every command that reads audio, and of those that write an output."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from robustfeat.io.audio import AudioOptions


def add_audio_options(parser: argparse.ArgumentParser, channels: str = "the first") -> None:
    group = parser.add_argument_group("audio")
    group.add_argument(
        "--channel", type=int, metavar="N", help=f"channel to read, from 0 (default: {channels})"
    )
    group.add_argument(
        "--sample-rate", type=int, metavar="HZ", help="resample all audio to this rate"
    )
    group.add_argument(
        "--no-pipes", action="store_true", help="refuse wav.scp entries that are shell commands"
    )


def add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace the output even if it is not an earlier result of this command",
    )


def audio_options(args: argparse.Namespace) -> "AudioOptions":
    from robustfeat.io.audio import AudioOptions

    return AudioOptions(args.channel, args.sample_rate, allow_pipes=not args.no_pipes)
