"""Measure the voicing classifier's frame accuracy per SNR, against a phone alignment.

After `./run.sh --systems rcmvn`, on the development set:

  robustfeat voicing-accuracy --system rcmvn --state exp/digits/rcmvn/state \\
    --phones ark:exp/digits/shared/phones/dev.phones.ark \\
    --phone-table exp/digits/shared/phones/lang/phones.txt data/digits/dev

Noisy copies take their clean utterance's alignment through utt2uniq, and their SNR from utt2cond.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import add_audio_options, audio_options
from robustfeat.cli.studies.study import Tables, add_save_option, study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="DATA-DIR", help="speech that the fit has not seen")
    add("--system", required=True, metavar="S", help="a name, a YAML file, or FILE:NAME")
    add("--state", metavar="DIR", help="what `robustfeat fit` wrote for it")
    add("--phones", required=True, metavar="RSPECIFIER", help="each frame's phone number")
    add("--phone-table", required=True, type=Path, metavar="FILE", help="Kaldi's phones.txt")
    add_audio_options(parser)
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.frontend.lists.labels import read_labels
    from robustfeat.frontend.lists.request import Request
    from robustfeat.io.ark import read_arrays
    from robustfeat.studies.papers.voicing_accuracy import voicing_accuracy

    frontend = Request(args.system, args.state).frontend()
    labels = read_labels((), read_arrays(args.phones), args.phone_table)
    yield voicing_accuracy(frontend, args.data, labels, audio_options(args))
