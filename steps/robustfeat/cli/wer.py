"""Count word errors, and print the %WER line of Kaldi's compute-wer.

Both files are in Kaldi's text form: an utterance id, then its words. An utterance with no
hypothesis counts as all deletions, as with compute-wer --mode=all.
"""

import argparse
from pathlib import Path

from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("ref", metavar="REF-TEXT", type=Path)
    parser.add_argument("hyp", metavar="HYP-TEXT", type=Path)
    parser.add_argument(
        "--ignore-case", action="store_true", help="let words match whatever their letter case"
    )


def run(args: argparse.Namespace) -> None:
    from robustfeat.io.textfile import read_transcripts
    from robustfeat.scoring import counts

    ref, hyp = read_transcripts(args.ref), read_transcripts(args.hyp)
    if not ref:
        raise UserError(f"{args.ref}: holds no utterances.\nName the reference transcripts first.")
    counts.warn_of_unmatched(ref, hyp, args.hyp)
    if not args.ignore_case:
        counts.warn_of_case(ref, hyp, args.hyp)
    print(counts.count_errors(ref, hyp, args.ignore_case))
