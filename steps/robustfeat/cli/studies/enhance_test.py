"""Measure what `enhance` does for a recogniser that is already trained, beside other denoisers.

  robustfeat enhance-test --lang data/an4-rooms/lang --peer gtcrn \\
    data/an4-rooms/test_clean data/an4-rooms/test_B_changing_5

The recogniser is neither retrained nor tuned again, and hears each utterance by itself.
See docs/results.md.
"""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from robustfeat.cli.options.audio_options import add_audio_options, audio_options
from robustfeat.cli.studies.study import Tables, add_save_option, study
from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.studies.enhancers.enhancer_trial import Enhancer
    from robustfeat.studies.enhancers.recognisers import Recogniser


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, nargs="+", metavar="DATA-DIR", help="with a `text` file")
    add(
        "--recogniser",
        default="pocketsphinx",
        metavar="NAME",
        help="pocketsphinx (the default), a Whisper model such as openai/whisper-tiny, or a "
        "system's folder from a run with --backend tri",
    )
    add("--lang", type=Path, metavar="DIR", help="lm.arpa and lexicon.txt for PocketSphinx")
    add("--strength", type=float, action="append", metavar="S", help="repeatable (default: 1)")
    add("--weights", metavar="FILE", help="what `robustfeat train` wrote")
    add("--peer", choices=("gtcrn", "rnnoise"), action="append", default=[], help="repeatable")
    add(
        "--peer-mix",
        type=float,
        action="append",
        metavar="SHARE",
        help="of the input, added back to a peer's output; repeatable (default: 0)",
    )
    add("--every", type=int, default=1, metavar="N", help="use only every Nth utterance")
    add_audio_options(parser)
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.frontend.networks.enhancer import check_strength, denoise
    from robustfeat.frontend.steps.peer_denoisers import denoise_by
    from robustfeat.studies.enhancers.enhancer_trial import enhancer_trial
    from robustfeat.studies.enhancers.recognisers import RATE, open_recogniser
    from robustfeat.studies.enhancers.triphones import TriphoneRecogniser

    if args.every < 1:
        raise UserError(f"--every is {args.every}.\nGive 1 or more.")
    enhancers: dict[str, Enhancer | None] = {"none": None}
    for strength in map(check_strength, args.strength or [None]):
        ours = partial(denoise, strength=strength, weights=args.weights)
        enhancers[f"enhance, strength {strength:g}"] = ours
    for mix in args.peer_mix or [0]:
        if not 0 <= mix <= 1:
            raise UserError(f"--peer-mix is {mix:g}.\nGive a share from 0 to 1.")
        for peer in args.peer:
            enhancers[f"{peer}, mix {mix:g}"] = partial(denoise_by, peer, mix=mix)
    recognise: Recogniser
    if (Path(args.recogniser) / "state").is_dir():
        if args.lang:
            raise UserError(f"{args.recogniser} has its own language model.\nLeave out --lang.")
        recognise = triphones = TriphoneRecogniser(Path(args.recogniser))
        rate = triphones.rate
    else:
        recognise, rate = open_recogniser(args.recogniser, args.lang), RATE
    yield enhancer_trial(recognise, enhancers, args.data, args.every, audio_options(args), rate)
