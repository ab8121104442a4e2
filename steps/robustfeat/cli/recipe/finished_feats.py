"""Write the features that a system's model takes, from its stored statics and statistics.

  robustfeat finished-feats exp/digits/cmvn data/digits/train ark,scp:feats.ark,feats.scp

They are what the model was trained on, or what it decodes. With ark:- this is a pipe for Kaldi's
programs. steps/make_features.sh and steps/compute_reliable_cmvn.sh must have run on DATA-DIR.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("system", type=Path, metavar="SYSTEM-DIR")
    parser.add_argument("data", type=Path, metavar="DATA-DIR")
    parser.add_argument("feats", metavar="FEATS-WSPECIFIER")
    parser.add_argument(
        "--utterances", metavar="FILE", help="only those whose ids begin the lines of this table"
    )
    add_overwrite_option(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.io.ark import open_writer
    from robustfeat.io.overwrite import check_table
    from robustfeat.io.text.textfile import read_table
    from robustfeat.recipe.folders import SystemFolder
    from robustfeat.recipe.steps.shared.finished_features import finished_features

    check_table(args.feats, args.overwrite)
    utts = list(read_table(args.utterances)) if args.utterances else None
    system, data = SystemFolder(args.system.resolve()), args.data.resolve()
    with open_writer(args.feats) as write:
        for utt, feats in finished_features(system, data, utts):
            write(utt, feats)
