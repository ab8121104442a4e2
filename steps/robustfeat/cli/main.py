"""The entry point: picks the subcommand, and turns errors into messages."""

import argparse
import atexit
import gc
import importlib
import io
import logging
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence
from types import ModuleType

import robustfeat
from robustfeat.errors import UserError, describe, suggest
from robustfeat.jobs.job import ONE_THREAD


class _Lines(logging.Handler):
    """One plain line a record, on whatever stream is standard error by then."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def _commands(wanted: str | None) -> dict[str, ModuleType]:
    """The modules in and below this folder with a command: only the wanted one, if it is there."""
    found = pkgutil.walk_packages([os.path.dirname(__file__)], f"{__package__}.")
    names = {info.name.rpartition(".")[2].replace("_", "-"): info.name for info in found}
    if wanted in names and hasattr(module := importlib.import_module(names[wanted]), "run"):
        return {wanted: module}
    modules = {name: importlib.import_module(path) for name, path in names.items()}
    return {
        name: module
        for name, module in modules.items()
        if hasattr(module, "run") and not hasattr(module, "INTERNAL")
    }


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    wanted = argv[0] if argv and not argv[0].startswith("-") else None
    commands = _commands(wanted)
    if wanted is not None and wanted not in commands:
        raise UserError(f"there is no command '{wanted}'. {suggest(wanted, commands)}")
    parser = argparse.ArgumentParser(prog="robustfeat", description=robustfeat.__doc__)
    parser.add_argument("--version", action="version", version=robustfeat.__version__)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in commands.items():
        about = module.__doc__ or ""
        subparser = subparsers.add_parser(
            name,
            help=about.partition("\n")[0].replace("%", "%%"),
            description=about,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(subparser)
        subparser.set_defaults(handler=module.run)
    return parser.parse_args(argv)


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
