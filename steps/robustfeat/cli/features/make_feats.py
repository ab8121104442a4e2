"""Stand in for Kaldi's make_mfcc.sh (or make_fbank.sh, make_plp.sh) and compute_cmvn_stats.sh.

  robustfeat make-feats --system qlsmn --nj 8 --cmd "$train_cmd" data/train exp/make_feats feats

Writes feats.scp, cmvn.scp, utt2num_frames, utt2dur, frame_shift and sample_rate in DATA-DIR, and
prints the options that Kaldi's training scripts then need. Earlier ones move to DATA-DIR/.backup.
Give every set of one model the same --sample-rate. Without it, a set is refused if its rate is not
that of the training set beside it.

Like the scripts, it sources ./path.sh, applies spk2warp or utt2warp, and skips an utterance that
it cannot read. The systems compute-mfcc-feats, compute-fbank-feats and compute-plp-feats also
read conf/mfcc.conf, conf/fbank.conf and conf/plp.conf.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.job_options import add_job_options, job_options
from robustfeat.cli.options.system_options import (
    add_compress_option,
    add_strict_option,
    add_system_options,
    request,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA-DIR")
    parser.add_argument("logs", nargs="?", type=Path, metavar="LOG-DIR", help="DATA-DIR/log")
    parser.add_argument("feats", nargs="?", type=Path, metavar="FEAT-DIR", help="DATA-DIR/data")
    add_job_options(parser, nj=4)
    add_compress_option(parser, default=True)
    for table in ("utt2num-frames", "utt2dur"):  # make_mfcc.sh's options; both are always written
        names = f"--write-{table}", f"--write_{table.replace('-', '_')}"
        parser.add_argument(*names, choices=["true", "false"], help=argparse.SUPPRESS)
    add_strict_option(parser)
    add_system_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.dropin.make_feats import Plan, make_feats

    if not (jobs := job_options(args)).serve():
        plan = Plan(request(args), args.until, args.compress == "true", args.strict)
        make_feats(plan, args.data, jobs, args.logs, args.feats)
