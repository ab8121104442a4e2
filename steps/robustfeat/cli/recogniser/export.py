"""Gather a trained system into one folder, for `transcribe` and `align`.

  robustfeat export exp/digits/robust2 model

MODEL-DIR has the front end and its state, the acoustic model, the graph, the lexicon and the tuned
weights. It needs nothing else of the experiment, and can be moved. final.mdl, tree, HCLG.fst,
words.txt and lang/ are Kaldi's own formats.
"""

import argparse
import logging
import math
import shlex
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option
from robustfeat.errors import UserError

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("system", type=Path, metavar="EXP-DIR/SYSTEM", help="after stage 6")
    add("model", type=Path, metavar="MODEL-DIR", help="a new folder, or an earlier export")
    add("--lang", type=Path, metavar="DIR", help="default: the one that it was trained with")
    add("--tuned-on", default="dev", metavar="SET", help="whose tuning to take (default: dev)")
    add("--penalty", type=float, help="for each word, in nats (default: tuning's)")
    add("--lm-weight", type=float, metavar="WEIGHT", help="default: tuning's")
    add_overwrite_option(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.recogniser.export import export

    if not math.isfinite((args.penalty or 0) + (args.lm_weight or 0)):
        raise UserError("--penalty and --lm-weight must be finite numbers.")
    setting = args.tuned_on, args.penalty, args.lm_weight
    header = export(args.system, args.model, args.lang, *setting, args.overwrite)
    log.info(
        "wrote %s: %s, %s%s, LM weight %g, penalty %g. Next:\n  robustfeat transcribe %s AUDIO",
        args.model,
        header.system,
        header.backend,
        ", with --denoise" * (header.denoise is not None),
        header.lm_weight,
        header.penalty,
        shlex.quote(str(args.model)),
    )
