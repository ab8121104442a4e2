"""Draw what the enhancer, or one system, makes of one audio file, as PNG or SVG.

  robustfeat plot noisy.wav noisy.png
  robustfeat plot --system ss-qlsmn noisy.wav noisy.png
  robustfeat plot --system rcmvn --state exp/digits/rcmvn/state noisy.wav noisy.svg

Without --system, the panels are the spectrogram before and after `robustfeat enhance`, and the
attenuation. With it, they are the spectrogram, the noise estimate, the energy measure r_t and the
harmonicity h_t, the frames kept for statistics, the decoder's weights and the features.
"""

import argparse
from pathlib import Path

from robustfeat.cli.options.audio_options import (
    add_audio_options,
    add_overwrite_option,
    audio_options,
)
from robustfeat.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", metavar="AUDIO", help="a file, or any wav.scp entry")
    parser.add_argument("out", type=Path, metavar="IMAGE", help="ends in .png or .svg")
    parser.add_argument("--system", metavar="S", help="a name, a YAML file, or FILE:NAME")
    parser.add_argument("--state", metavar="DIR", help="what `robustfeat fit` wrote for it")
    parser.add_argument(
        "--denoise",
        action="store_true",
        help="give the system enhanced audio, and draw the spectrogram before and after",
    )
    parser.add_argument("--strength", type=float, metavar="S", help="as in `robustfeat enhance`")
    add_overwrite_option(parser)
    add_audio_options(parser)


def run(args: argparse.Namespace) -> None:
    from robustfeat.frontend.lists.request import Request
    from robustfeat.frontend.networks.denoiser import choose_denoiser
    from robustfeat.io.overwrite import check_image
    from robustfeat.scoring.report.utterance_plot import write_enhancement_plot, write_plot

    if args.state and not args.system:
        raise UserError("--state is the fit of a system.\nName that system with --system.")
    check_image(args.out, args.overwrite)
    denoiser = choose_denoiser(args.denoise or not args.system, args.strength)
    if denoiser and not args.system:
        write_enhancement_plot(denoiser, args.audio, audio_options(args), args.out)
        return
    request = Request(args.system, args.state, audio=audio_options(args), denoiser=denoiser)
    write_plot(request.frontend(), args.audio, request.audio_options, args.out)
