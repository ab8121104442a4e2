"""Train the network of robust2, or that of robust3 and enhance, or adapt one to your sounds.

  robustfeat train exp/student
  robustfeat train --adapt --speech data/train --noise factory.wav --room hall.wav exp/adapted
  robustfeat train --network robust3 --steps 40000 exp/live

The first rebuilds the shipped weights from public data. The second starts from them, and uses
your speech, which needs no transcripts and should be clean. Either writes DIR/student.npz. The
third goes on from robust3's shipped weights, and writes DIR/robust3.npz. After an interruption,
the same command resumes. It needs the `train` extra. See docs/methods.md.
"""

import argparse
import logging
import os
from functools import partial
from pathlib import Path

from robustfeat.cli.options.audio_options import add_overwrite_option
from robustfeat.errors import UserError
from robustfeat.pretrained.training.plan import (
    NETWORKS,
    STEPS_FROM_SCRATCH,
    STEPS_TO_ADAPT,
    Plan,
)

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="for checkpoints and the result")
    parser.add_argument("--network", choices=NETWORKS, default=NETWORKS[0], help="default: robust2")
    parser.add_argument(
        "--teacher-share",
        type=float,
        default=1.0,
        metavar="X",
        help="for robust3: whisper-tiny labels this share of the speech (default: 1), and "
        "robust2, which is weaker and ten times as quick, the rest",
    )
    parser.add_argument("--adapt", action="store_true", help="start from trained weights")
    parser.add_argument("--weights", metavar="FILE", type=Path, help="default: the shipped ones")
    for flag, metavar, about in (
        ("--speech", "DATA-DIR", "clean speech of your own"),
        ("--noise", "FILE", "a noise recording of your own"),
        ("--room", "FILE", "a room response of your own"),
    ):
        parser.add_argument(
            flag,
            metavar=metavar,
            type=Path,
            action="append",
            default=[],
            help=f"{about}; repeatable",
        )
    parser.add_argument(
        "--steps",
        type=int,
        metavar="N",
        help=f"of 96 s of audio (default: {STEPS_FROM_SCRATCH}, or {STEPS_TO_ADAPT} to adapt)",
    )
    add_overwrite_option(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument(
        "--mirror",
        metavar="DIR",
        default=os.environ.get("ROBUSTFEAT_MIRROR") or None,
        help="an offline copy of the public data (default: $ROBUSTFEAT_MIRROR)",
    )


def run(args: argparse.Namespace) -> None:
    from robustfeat.frontend.networks.encoders import lacks_packages
    from robustfeat.io.arrays import holds_arrays
    from robustfeat.io.overwrite import check_file

    usual_steps = STEPS_TO_ADAPT if args.adapt else STEPS_FROM_SCRATCH
    plan = Plan(
        steps=usual_steps if args.steps is None else args.steps,
        seed=args.seed,
        mirror=args.mirror,
        adapt=args.adapt,
        start=args.weights,
        speech=tuple(args.speech),
        noises=tuple(args.noise),
        rooms=tuple(args.room),
        network=args.network,
        teacher_share=args.teacher_share,
    )
    if args.threads < 1:
        raise UserError(f"--threads is {args.threads}.\nAsk for 1 or more.")
    is_network = partial(holds_arrays, test=lambda names: "stem.weight" in names)
    check_file(args.folder / plan.result_name, "a trained network", is_network, args.overwrite)
    if lacks_packages():
        raise UserError(
            "training needs PyTorch and transformers.\n"
            "In a clone of robustfeat, run: pip install '.[train]'"
        )
    import torch

    from robustfeat.pretrained.training.run import run_training

    torch.set_num_threads(args.threads)
    log.info("wrote %s", run_training(plan, args.folder))
