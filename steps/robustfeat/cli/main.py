"""The entry point: picks the subcommand, and turns errors into messages."""

import argparse
import atexit
import gc
import importlib
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

import robustfeat
from robustfeat.cli.parser import Parser
from robustfeat.errors import UserError, describe, suggest
from robustfeat.jobs.runners.job import ONE_THREAD

# What --help lists. A command is a module of that name, anywhere in or below this folder, with
# `add_arguments` and `run`. Those that only our scripts call set INTERNAL, and are not listed.
COMMANDS = {
    "Features, audio and data for your own recogniser": {
        "make-feats": "features for a data directory, in place of make_mfcc.sh",
        "compute": "features for a list of audio, as a Kaldi table",
        "enhance": "take noise and reverberation out of audio",
        "reliability": "each frame's weight, for compute-cmvn-stats",
        "fit": "learn a system's state from clean speech",
        "train": "train or adapt the networks of robust2, robust3 and enhance",
        "export-onnx": "robust3 or the live enhancer, for ONNX Runtime",
        "systems": "list the systems, or print one in full",
        "plot": "draw what a system or the enhancer makes of a file",
        "import": "a data directory from a table, a manifest or a folder",
        "validate": "list the problems of a data directory",
        "corrupt": "add noise, a room or both",
    },
    "The recipe": {
        "init": "lay out the recipe in a new folder",
        "export": "gather a trained system into one folder",
        "transcribe": "the words in audio, with an exported model",
        "align": "the times of a transcript's words and phones",
        "install-kaldi": "install Kaldi's programs",
        "sweep": "WER against one parameter of a system",
        "finished-feats": "the features that a trained model takes",
        "run": "run numbered jobs on this machine, like run.pl",
        "slurm": "run numbered jobs on Slurm, like slurm.pl",
    },
    "Scoring and regression tests": {
        "wer": "count word errors, like compute-wer",
        "score": "add another recogniser's hypotheses to the tables",
        "table": "systems by SNR or noise, in LaTeX, Markdown or CSV",
        "compare": "test whether WER got worse",
        "compare-feats": "test whether two tables of features agree",
    },
    "Studies, which make the manual's figures": {
        "benchmark": "speed and memory, beside Kaldi and other tools",
        "enhance-test": "what enhance does for a trained recogniser",
        "stress-test": "WER on single words, long pauses and long files",
        "gate-test": "the false alarms of compare, and what it catches",
        "replicate": "test each paper's claims",
        "splits": "compare systems over random splits of a corpus",
        "spectral-distance": "how near q-LSMN brings noisy spectra to clean ones",
        "voicing-accuracy": "the voicing classifier's accuracy at each SNR",
        "figures": "print or save figures, and fill them into the manual",
    },
}


class _Lines(logging.Handler):
    """One plain line a record, on whatever stream is standard error by then."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def command_modules() -> dict[str, str]:
    """The full name of each module in and below this folder, by the command that it would be."""
    root = Path(__file__).parent
    return {
        file.stem.replace("_", "-"): ".".join(
            ["robustfeat.cli", *file.relative_to(root).with_suffix("").parts]
        )
        for file in root.rglob("[!_]*.py")
    }


def _overview() -> str:
    lines = []
    for task, commands in COMMANDS.items():
        lines += [f"{task}:", *(f"  {name:<18} {about}" for name, about in commands.items())]
    return "\n".join(lines)


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    """Only the command that is asked for is imported."""
    if not argv or argv[0].startswith("-"):
        parser = Parser(
            prog="robustfeat",
            usage="robustfeat COMMAND [--help] ...  |  robustfeat --version\n" + _overview(),
            add_help=False,
        )
        parser.add_argument("-h", "--help", action="help", help=argparse.SUPPRESS)
        version = robustfeat.__version__
        parser.add_argument("--version", action="version", version=version, help=argparse.SUPPRESS)
        parser.parse_known_args(argv)
        parser.error("name a command first. `robustfeat --help` lists them.")
    name, place = argv[0], command_modules().get(argv[0])
    if not place or not hasattr(module := importlib.import_module(place), "run"):
        listed = [each for commands in COMMANDS.values() for each in commands]
        raise UserError(f"there is no command '{name}'. {suggest(name, listed)}")
    parser = Parser(
        prog=f"robustfeat {name}",
        description=module.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    module.add_arguments(parser)
    parser.set_defaults(handler=module.run, command_line=["robustfeat", *argv])
    return parser.parse_args(argv[1:])


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for variable in ONE_THREAD:  # parallelism comes from jobs; must precede NumPy's import
        os.environ.setdefault(variable, "1")
    if argv is None:  # the process is ours, so spare it the searches for garbage at start and end
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # users' text, in a locale that lacks its letters
        sys.stdout.reconfigure(errors="backslashreplace")
    log = logging.getLogger("robustfeat")
    log.setLevel(logging.INFO)
    log.addHandler(lines := _Lines())
    try:
        args = _parse(sys.argv[1:] if argv is None else argv)
        return args.handler(args) or 0
    except BrokenPipeError:
        # The reader of our output left early, as `feat-to-dim` and `head` do.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except KeyboardInterrupt:
        print("robustfeat: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    except (UserError, OSError) as error:
        print(f"robustfeat: error: {describe(error)}", file=sys.stderr)
        return 1
    finally:
        log.removeHandler(lines)
