"""Write robust3, or the live enhancer, as one file that needs only ONNX Runtime.

  robustfeat export-onnx robust3 robust3.onnx
  robustfeat export-onnx --sample-rate 8000 enhance enhance.onnx

The model takes `samples`, within ±1, and `state`, which starts as zeros. It gives `features` or
`audio`, and `next_state`. Its metadata has three numbers. Give each call a multiple of `block`
samples and then `overlap` more, with which the next call starts. Drop the first `delay` rows or
samples of the output, and feed zeros at the end to get the last ones.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", choices=("robust3", "enhance"))
    parser.add_argument("target", metavar="FILE", type=Path, help="the model to write")
    parser.add_argument(
        "--sample-rate", type=int, default=16000, metavar="HZ", help="default: 16000"
    )
    parser.add_argument("--strength", type=float, metavar="S", help="of enhance (default: 1)")
    parser.add_argument("--weights", metavar="FILE", help="what `robustfeat train` wrote")
    add_overwrite_option(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.dsp.networks.live.models import enhancer_model, features_model
    from robustfeat.dsp.networks.live.onnx_file import SIGNATURE
    from robustfeat.frontend.networks.enhancer import check_strength
    from robustfeat.frontend.networks.live_weights import load_weights
    from robustfeat.io.atomic import atomic_file
    from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE
    from robustfeat.io.overwrite import check_file, head

    if not MIN_RATE <= (rate := args.sample_rate) <= MAX_RATE:
        raise UserError(f"--sample-rate is {rate}.\nGive it in Hz, such as 16000.")
    if args.network == "robust3" and args.strength is not None:
        raise UserError("--strength is for enhance, not for robust3.\nLeave it out.")

    def is_ours(file: Path) -> bool:
        return head(file).startswith(SIGNATURE)

    check_file(args.target, "a model that robustfeat exported", is_ours, args.overwrite)
    weights = load_weights(args.weights)
    if args.network == "robust3":
        model = features_model(weights, rate)
    else:
        model = enhancer_model(weights, rate, check_strength(args.strength))
    with atomic_file(args.target, "wb") as file:
        file.write(model)
