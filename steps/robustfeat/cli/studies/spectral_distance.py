"""Measure how close q-LSMN brings noisy spectra to clean ones, against q.

Adds noise to clean speech, normalises both versions, and prints the mean of
|10 log10(clean / noisy)| for each channel and SNR: over all time-frequency cells, and over the
valleys, which are the cells below their bin's q-log mean in the clean speech.
"""

import argparse
import math
from pathlib import Path

from robustfeat.cli.options.audio_options import add_audio_options, audio_options
from robustfeat.cli.studies.study import Tables, add_save_option, study
from robustfeat.errors import suggest

FILTERS = ("g712", "mirs", "none")


def _entries(text: str) -> list[str]:
    if entries := text.replace(",", " ").split():
        return entries
    raise argparse.ArgumentTypeError("the list is empty")


def _numbers(text: str) -> set[float]:
    try:
        return {math.inf if entry == "clean" else float(entry) for entry in _entries(text)}
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of numbers") from None


def _filters(text: str) -> tuple[str, ...]:
    for name in (names := _entries(text)):
        if name not in FILTERS:
            raise argparse.ArgumentTypeError(f"no filter '{name}'. {suggest(name, FILTERS)}")
    return tuple(dict.fromkeys(names))


def _image(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg"):
        raise argparse.ArgumentTypeError(f"'{text}' must end in .png or .svg")
    return Path(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--noise", required=True, metavar="FILE|NAME", help="as in `robustfeat corrupt`")
    add(
        "--snrs",
        type=_numbers,
        default="clean,20,15,10,5,0",
        metavar="DB,...",
        help="write --snrs=-5,0 where the first is negative (default: %(default)s)",
    )
    add(
        "--filters",
        type=_filters,
        default="g712,mirs",
        metavar="NAME,...",
        help="the noisy speech's channels, of g712, mirs and none; the clean speech passes "
        "through the first (default: %(default)s)",
    )
    add(
        "--q",
        type=_numbers,
        default={tenths / 10 for tenths in range(11)},
        metavar="Q,...",
        help="from 0 to 1 (default: in steps of 0.1)",
    )
    add("--subtract", action="store_true", help="apply spectral subtraction to both versions first")
    add("--seed", type=int, default=0, metavar="N", help="picks the noise segments (default: 0)")
    add("--plot", type=_image, metavar="FILE", help="also draw the curves, as .png or .svg")
    add_audio_options(parser)
    add("data", type=Path, metavar="DATA-DIR", help="a Kaldi data directory of clean speech")
    add_save_option(parser)


@study
def run(args: argparse.Namespace) -> Tables:
    from robustfeat.io.datadir import DataDir
    from robustfeat.io.overwrite import check_image
    from robustfeat.studies.papers.distance_report import distance_tables, write_distance_plot
    from robustfeat.studies.papers.spectral_distance import Experiment, measure

    if args.plot:
        check_image(args.plot, args.overwrite)
    snrs, qs = tuple(sorted(args.snrs, reverse=True)), tuple(sorted(args.q))
    experiment = Experiment(args.noise, args.filters, snrs, qs, args.subtract, args.seed)
    distances = measure(DataDir.read(args.data).audio(audio_options(args)), experiment)
    yield from distance_tables(distances)
    if args.plot:
        write_distance_plot(distances, args.plot)
