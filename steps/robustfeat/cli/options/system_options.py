"""The options of the commands that run one system."""

import argparse
from typing import TYPE_CHECKING, Any

from robustfeat.cli.options.audio_options import add_audio_options, audio_options
from robustfeat.frontend.kaldi.options import BOOLEANS, PROGRAMS, TYPES

if TYPE_CHECKING:
    from robustfeat.frontend.lists.request import Request


def add_system_options(parser: argparse.ArgumentParser, *, computes: bool = True) -> None:
    parser.add_argument(
        "--system", required=True, metavar="S", help="a name, a YAML file, or FILE:NAME"
    )
    parser.add_argument(
        "--config",
        metavar="FILE",
        help="Kaldi's options to lay over it, such as conf/mfcc.conf. Each can also be given "
        "here, as in --dither=0, and then overrides the file",
    )
    as_in_scripts = [f"--{kind}{joint}config" for kind in PROGRAMS.values() for joint in "-_"]
    parser.add_argument(*as_in_scripts, dest="config", help=argparse.SUPPRESS)
    for name in TYPES.keys() - {"channel", "write-utt2dur"}:  # the commands have their own
        add_kaldi_option(parser, name)
    if computes:
        parser.add_argument("--state", metavar="DIR", help="what `robustfeat fit` wrote for it")
        parser.add_argument(
            "--until",
            choices=["features", "cmvn"],
            help="stop after the statics, or after their normalisation",
        )
        parser.add_argument(
            "--denoise",
            action="store_true",
            help="pass the audio through `robustfeat enhance` first, for a model that is already "
            "trained",
        )
        parser.add_argument(
            "--strength", type=float, metavar="S", help="of --denoise, as in `robustfeat enhance`"
        )
    add_audio_options(parser)


def add_kaldi_option(parser: argparse.ArgumentParser, name: str) -> None:
    """Collect one of Kaldi's options in `args.kaldi_options`, as `--name=value`."""
    hidden: dict[str, Any] = {"dest": "kaldi_options", "help": argparse.SUPPRESS}
    if TYPES[name] is not bool:
        parser.add_argument(f"--{name}", action="append", type=f"--{name}={{}}".format, **hidden)
        return
    # A switch may stand alone, and must not take the next argument for its value. So each way of
    # writing it is an option of its own.
    for value in BOOLEANS:
        spelling = f"--{name}={value}" if value else f"--{name}"
        parser.add_argument(spelling, action="append_const", const=spelling, **hidden)


def add_strict_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strict",
        action="store_true",
        help="fail at the first utterance that cannot be used (default: skip up to 5%% of them)",
    )


def add_compress_option(parser: argparse.ArgumentParser, default: bool) -> None:
    parser.add_argument(
        "--compress",
        choices=["true", "false"],
        default=str(default).lower(),
        help="write Kaldi's compressed matrices (default: %(default)s)",
    )


def request(args: argparse.Namespace) -> "Request":
    from robustfeat.frontend.lists.request import Request
    from robustfeat.frontend.networks.denoiser import choose_denoiser

    denoiser = choose_denoiser(getattr(args, "denoise", False), getattr(args, "strength", None))
    state, options = getattr(args, "state", None), tuple(args.kaldi_options or ())
    return Request(args.system, state, args.config, audio_options(args), options, denoiser)
