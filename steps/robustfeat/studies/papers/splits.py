"""The entropy papers' test: the recipe on several random splits of a corpus, with errors pooled.

Each split is a corpus of its own, so its babble, fitted state, language model and penalty all
come from its training part alone.
"""

import logging
from collections.abc import Sequence
from pathlib import Path

import msgspec
import yaml
from msgspec.structs import replace

from robustfeat.corpora.config import corpus_file
from robustfeat.corpora.schema import Resplit
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.home import shown
from robustfeat.io.atomic import atomic_file
from robustfeat.io.overwrite import check_file, head
from robustfeat.jobs.lock import locked
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.options import Options
from robustfeat.recipe.publish import describe_run, engine_used
from robustfeat.recipe.stages import run_stages
from robustfeat.recipe.steps.scores import read_result
from robustfeat.scoring.results import SystemResult
from robustfeat.studies.figures import Figures
from robustfeat.studies.papers.split_results import (
    Errors,
    SplitResults,
    pool_splits,
    split_tables,
    write_split_results,
)

log = logging.getLogger(__name__)


def run_splits(
    options: Options, reference: str, first: Resplit, count: int, errors: Errors, overwrite: bool
) -> list[Figures]:
    """Run `count` splits, with seeds from `first`'s upwards. Their counts go to splits.json."""
    reference_name = Catalogue().one(reference).name
    whole = Experiment(replace(options, systems=[reference, *options.systems]))
    if len(whole.systems) < 2:
        raise UserError(f"there is nothing to compare with '{reference_name}'. Add to --systems.")
    root = whole.root if options.exp_dir else whole.root.with_name(f"{whole.root.name}_splits")
    seeds = range(first.seed, first.seed + count)
    _check_output(root / "SPLITS.md", b"Pr(fewer errors)", overwrite)
    _check_output(root / "splits.json", b'"reference":', overwrite)
    for seed in seeds:
        _check_output(root / f"{_tag(replace(first, seed=seed))}.yaml", b"resplit:", overwrite)
    splits: list[dict[str, SystemResult]] = []
    with locked(root):
        for number, seed in enumerate(seeds, 1):
            log.info("Split %d of %d (seed %d)", number, count, seed)
            exp = _experiment(whole, replace(first, seed=seed), root)
            run_stages(exp.options)
            splits.append({s.name: read_result(SystemFolder(exp.folder(s))) for s in exp.systems})
        setting = f"{describe_run(whole, *engine_used(exp)).setting}; {_describe(first, seeds)}"
        results = SplitResults(
            setting=setting, reference=reference_name, errors=errors, systems=pool_splits(splits)
        )
        write_split_results(results, root)
    log.info("See SPLITS.md and splits.json in %s", shown(root))
    return split_tables(results)


def _check_output(path: Path, mark: bytes, overwrite: bool) -> None:
    check_file(path, "an output of `robustfeat splits`", lambda file: mark in head(file), overwrite)


def _tag(split: Resplit) -> str:
    return f"{split.by}s{100 * split.test_share:g}_seed{split.seed}"


def _experiment(whole: Experiment, split: Resplit, root: Path) -> Experiment:
    """The jobs read the split from a corpus file, which also serves to run it with run.sh."""
    tag = _tag(split)
    settings = {
        "extends": str(corpus_file(whole.options.corpus).resolve()),
        "name": f"{whole.corpus.name}_{tag}",
        "resplit": msgspec.to_builtins(split),
    }
    with atomic_file(file := root / f"{tag}.yaml") as out:
        yaml.safe_dump(settings, out, sort_keys=False, allow_unicode=True)
    return Experiment(replace(whole.options, corpus=str(file), exp_dir=str(root / tag)))


def _describe(split: Resplit, seeds: Sequence[int]) -> str:
    test = 100 * split.test_share
    which = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    return f"{100 - test:g}/{test:g} splits by {split.by}, {which}"
