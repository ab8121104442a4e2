"""Do the work of one of the scripts in steps/. `robustfeat step NAME --help` explains it."""

import argparse
import importlib
import os
import sys

from robustfeat.cli.recipe.run import add_verbatim
from robustfeat.cli.recipe.step_arguments import CommandLine
from robustfeat.errors import UserError, suggest

INTERNAL = True
UNREACHABLE = 69  # the exit status when data cannot be fetched; EX_UNAVAILABLE in sysexits.h

# Each step's script, and its function under robustfeat.recipe.
STEPS = {
    "prepare": ("prepare_corpus.sh", "steps.data.prepare_corpus"),
    "lang": ("prepare_lang.sh", "steps.data.prepare_lang"),
    "corrupt": ("make_noisy_sets.sh", "steps.data.make_noisy_sets"),
    "repeat-set": ("make_repeat_set.sh", "steps.repeat_sets.make_repeat_set"),
    "denoise": ("denoise_sets.sh", "steps.denoising.denoise_sets"),
    "fit": ("fit.sh", "steps.fit.fit"),
    "link": ("link_systems.sh", "steps.fit.link_systems"),
    "features": ("make_features.sh", "steps.features.make_features"),
    "cmvn": ("compute_reliable_cmvn.sh", "steps.cmvn.compute_reliable_cmvn"),
    "train": ("train_model.sh", "steps.training.train_model"),
    "align": ("align_sets.sh", "steps.alignments.align_sets"),
    "backend": ("train_backend.sh", "steps.backend.train_backend"),
    "tune": ("tune.sh", "steps.decoding.tune"),
    "decode": ("decode_sets.sh", "steps.decoding.decode_sets"),
    "score": ("score.sh", "steps.scores.score"),
    "report": ("report.sh", "publish.report"),
    "lattices": ("tri/make_lattices.sh", "tri.lattices.make_lattices"),
    "tune-lattices": ("tri/tune.sh", "tri.best_paths.tune"),
    "best-paths": ("tri/best_paths.sh", "tri.best_paths.best_paths"),
    # What the scripts that hold their own pipelines call.
    "script": ("", "tri.scripts.run_script"),
    "mark-phones": ("", "tri.scripts.mark_phones"),
    "plan-parts": ("", "tri.training_parts.plan_parts"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_verbatim(parser, f"{'|'.join(STEPS)} [options] ARGUMENT...")


def run(args: argparse.Namespace) -> int:
    from robustfeat.jobs.queue import Jobs
    from robustfeat.recipe.layout import check_layout
    from robustfeat.recipe.running import run_step, step_options

    check_layout()
    name, *words = args.words or [""]
    if name not in STEPS:
        raise UserError(f"there is no step '{name}'. {suggest(name, STEPS)}")
    script, place = STEPS[name]
    module, _, attribute = f"robustfeat.recipe.{place}".rpartition(".")
    function = getattr(importlib.import_module(module), attribute)
    line = CommandLine(f"steps/{script}" if script else name, function, step_options)
    if {"-h", "--help"} & {*words}:
        print(line.help())
        return 0
    texts = line.parse(words)
    # A stage runs in the recipe's folder, but the user's relative paths must keep their meaning.
    os.chdir(os.environ.pop("ROBUSTFEAT_CALLER", "."))
    options = step_options(**line.values(step_options, texts))
    jobs = Jobs(options.cmd, options.nj, args.command_line, options.queue)
    if jobs.serve():
        return 0
    try:
        run_step(name, script, lambda: function(**line.values(function, texts)), options, jobs)
    except UserError as error:
        from robustfeat.corpora.download import Unreachable

        if not isinstance(error, Unreachable):
            raise
        print(f"robustfeat: error: {error}", file=sys.stderr)
        return UNREACHABLE
    return 0
