"""Compute a system's features for a list of audio, as a Kaldi table.

robustfeat compute --system qlsmn scp:data/train/wav.scp ark,scp:feats.ark,feats.scp
robustfeat compute --system qlsmn scp:wav.scp ark:- | copy-feats ark:- ark,t:-
robustfeat compute --system compute-fbank-feats --num-mel-bins=40 scp:wav.scp ark:fbank.ark
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option
from robustfeat.cli.options.system_options import (
    add_compress_option,
    add_kaldi_option,
    add_system_options,
    request,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("wavs", metavar="WAV-RSPECIFIER")
    parser.add_argument("feats", metavar="FEATS-WSPECIFIER")
    parser.add_argument("--segments", type=Path, metavar="FILE", help="a Kaldi segments file")
    add_compress_option(parser, default=False)
    add_overwrite_option(parser)
    add_system_options(parser)
    add_kaldi_option(parser, "write-utt2dur")


def run(args: argparse.Namespace) -> None:
    from robustfeat.frontend.lists.extract import write_features
    from robustfeat.io.overwrite import check_table

    asked, compress = request(args), args.compress == "true"
    check_table(args.feats, args.overwrite)
    if durations := asked.configured.options.get("write-utt2dur"):
        check_table(durations, args.overwrite, numbers=True)
    write_features(asked, args.wavs, args.segments, args.feats, args.until, compress)
