"""Fit a system's state on a Kaldi data directory of clean speech.

  robustfeat fit --system rcmvn data/train exp/rcmvn_state

Some steps learn from a forced alignment of that directory, which Kaldi can give:

  --phones "ark:gunzip -c exp/mono/ali.*.gz | ali-to-phones --per-frame exp/mono/final.mdl ark:- ark:- |"
  --phone-table data/lang/phones.txt
"""  # noqa: E501

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option
from robustfeat.cli.options.system_options import add_strict_option, add_system_options, request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA-DIR")
    parser.add_argument("out", type=Path, metavar="STATE-DIR")
    group = parser.add_argument_group("alignment")
    group.add_argument("--phones", metavar="RSPECIFIER", help="each frame's phone number")
    group.add_argument("--phone-table", type=Path, metavar="FILE", help="Kaldi's phones.txt")
    group.add_argument("--states", metavar="RSPECIFIER", help="each frame's pdf, from ali-to-pdf")
    add_strict_option(parser)
    add_overwrite_option(parser)
    add_system_options(parser, computes=False)


def run(args: argparse.Namespace) -> None:
    from robustfeat.frontend.lists.fitting import fit_directory, read_alignment

    labels = read_alignment(args.phones, args.phone_table, args.states)
    fit_directory(request(args), args.data, args.out, labels, args.strict, args.overwrite)
