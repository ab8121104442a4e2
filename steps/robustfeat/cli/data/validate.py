"""List all the problems of a Kaldi data directory.

Reads the tables, the audio and any features, and changes nothing. Errors make the exit status 1;
warnings do not. Commands in wav.scp are run, unless --no-pipes is given.
"""

import argparse
import sys
from pathlib import Path

from robustfeat.cli.options.audio_options import add_audio_options, audio_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data_dir", type=Path, metavar="DATA-DIR")
    add_audio_options(parser)


def run(args: argparse.Namespace) -> int:
    from robustfeat.io.validation.checks import validate

    found = validate(args.data_dir, audio_options(args))
    for kind, messages in (("error", found.errors), ("warning", found.warnings)):
        for message in messages:
            print(f"{kind}: " + message.replace("\n", "\n  "), file=sys.stderr)
    print(
        f"{args.data_dir}: {_count(len(found.errors), 'error')}, "
        f"{_count(len(found.warnings), 'warning')}; "
        f"{_count(len(found.data.utterances), 'utterance')}, "
        f"{_count(len(found.data.spk2utt), 'speaker')}, "
        f"{sum(found.durations.values()):.1f} s of audio"
    )
    return 1 if found.errors else 0


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
