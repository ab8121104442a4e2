"""Measure what `enhance` does for a recogniser that is already trained, beside other denoisers.

  robustfeat enhance-test --lang data/an4-rooms/lang --peer gtcrn \\
    data/an4-rooms/test_clean data/an4-rooms/test_B_changing_5

A recogniser is neither retrained nor tuned again, and hears each utterance by itself. GTCRN and
UL-UNAS run as their streaming models. See docs/results.md.
"""

import argparse
from functools import partial
from pathlib import Path

from robustfeat.cli.options.audio_options import add_audio_options, audio_options
from robustfeat.cli.studies.study import Tables, add_save_option, study
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, nargs="+", metavar="DATA-DIR", help="with a `text` file")
    add(
        "--recogniser",
        action="append",
        metavar="NAME",
        help="pocketsphinx (the default); moonshine; a Whisper or CTC model, such as "
        "openai/whisper-tiny or facebook/wav2vec2-base-960h; a system's folder from a run with "
        "--backend tri; or online2:PORT, for Kaldi's TCP server at 16 kHz on this machine. "
        "Repeatable",
    )
    add("--lang", type=Path, metavar="DIR", help="lm.arpa and lexicon.txt for PocketSphinx")
    add("--strength", type=float, action="append", metavar="S", help="repeatable (default: 1)")
    add("--weights", metavar="FILE", help="what `robustfeat train` wrote")
    add(
        "--peer",
        choices=("gtcrn", "ul-unas", "rnnoise"),
        action="append",
        default=[],
        help="repeatable",
    )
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
    from robustfeat.studies.enhancers.enhancer_trial import Enhancer, enhancer_trial
    from robustfeat.studies.enhancers.live_peers import MODELS, streamed_by
    from robustfeat.studies.enhancers.recognisers import open_recogniser

    names, mixes = args.recogniser or ["pocketsphinx"], [*dict.fromkeys(args.peer_mix or [0])]
    if args.every < 1:
        raise UserError(f"--every is {args.every}.\nGive 1 or more.")
    if wrong := [mix for mix in mixes if not 0 <= mix <= 1]:
        raise UserError(f"--peer-mix is {wrong[0]:g}.\nGive a share from 0 to 1.")
    if args.lang and "pocketsphinx" not in names:
        raise UserError("only PocketSphinx takes a language model.\nLeave out --lang.")
    enhancers = [
        Enhancer(f"enhance, strength {s:g}", partial(denoise, strength=s, weights=args.weights))
        for s in dict.fromkeys(map(check_strength, args.strength or [None]))
    ]
    for peer in dict.fromkeys(args.peer):
        run = partial(streamed_by, peer) if peer in MODELS else partial(denoise_by, peer)
        enhancers.append(Enhancer(peer, run, mixes))
    recognisers = {name: open_recogniser(name, args.lang) for name in names}
    yield from enhancer_trial(recognisers, enhancers, args.data, args.every, audio_options(args))
