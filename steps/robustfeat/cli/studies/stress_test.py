"""Test trained systems on single words, long pauses, other gains and one long file.

After `./run.sh --systems robust,robust2`:

  robustfeat stress-test --noise data/digits/clean/noise/street.wav \\
    data/digits/lang data/digits/test_clean exp/digits/robust exp/digits/robust2

Every test has the same speech in the same noise, and each system's own GMM and tuned setting.
The first system's forced alignment says where the words are.
With --boundaries, it measures instead how far the noise moves each system's word times.
"""

import argparse
from pathlib import Path

from robustfeat.cli.studies.study import Tables, add_save_option, study
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("lang", type=Path, metavar="LANG-DIR")
    add("data", type=Path, metavar="DATA-DIR", help="clean speech, with a `text` file")
    add("systems", type=Path, nargs="+", metavar="SYSTEM-DIR", help="from a run with --backend gmm")
    add("--noise", required=True, type=Path, metavar="FILE")
    add("--snr", type=float, default=10, metavar="DB", help="default: 10")
    add("--minutes", type=float, default=60, help="of the long file (default: 60)")
    add("--boundaries", action="store_true", help="measure word times, in place of WER")
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.studies.boundaries import boundary_test
    from robustfeat.studies.stress import stress_test

    if args.boundaries:
        yield boundary_test(args.systems, args.lang, args.data, args.noise, args.snr)
        return
    if not 0 < args.minutes <= 600:
        raise UserError(f"--minutes is {args.minutes:g}.\nGive more than 0, and at most 600.")
    yield stress_test(args.systems, args.lang, args.data, args.noise, args.snr, args.minutes)
