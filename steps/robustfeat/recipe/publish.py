"""Scored systems join the tables of an experiment."""

import logging
import shutil
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

from msgspec.structs import replace

import robustfeat
from robustfeat.corpora.config import load_corpus
from robustfeat.corpora.own import has_pipes
from robustfeat.corpora.prepare import checksums, protocol_identity
from robustfeat.corpora.schema import Corpus
from robustfeat.engines.config import ModelConfig
from robustfeat.errors import UserError
from robustfeat.frontend.networks.denoiser import choose_denoiser
from robustfeat.home import shown
from robustfeat.io.text.yamlfile import convert
from robustfeat.jobs.stamps import digest, outdated
from robustfeat.recipe.development import Tuned, development_table
from robustfeat.recipe.experiment import Experiment, check_results_are_ours
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.repeats import result_with_repeats
from robustfeat.recipe.report import write_html
from robustfeat.recipe.steps.decoding import Decoded, tuning_folder
from robustfeat.recipe.steps.shared.step import (
    Argument,
    ExperimentFolder,
    Strength,
    SystemsAndAnySets,
    TunedOn,
    Work,
    flag,
    positive,
)
from robustfeat.scoring.averages import averaged_over
from robustfeat.scoring.publish import print_results, publish
from robustfeat.scoring.results import Results, SystemResult, read_results
from robustfeat.scoring.table import to_text

log = logging.getLogger(__name__)

OUTSIDE = "outside"  # marks hypotheses that no engine of ours made
_LIBRARIES = ("numpy", "scipy", "soundfile", "soxr")  # those that can move a number


def report(
    folders: SystemsAndAnySets,
    exp: ExperimentFolder,
    *,
    corpus: Annotated[str, Argument("whose name, credits and checksums the results carry")],
    quick: Annotated[bool, flag("mark the results as those of a quick run")],
    backend: Annotated[str, Argument("for the tables' headings", default="gmm")],
    training: Annotated[str, Argument("for the tables' headings", default="clean")],
    denoise: Annotated[bool, flag("mark the results as those of enhanced sets")],
    strength: Strength,
    tuned_on: TunedOn,
    report_audio: Annotated[bool, flag("put a licensed or user's corpus's audio in the report")],
    repeats: Annotated[
        int, Argument("with K, also read repeats/2 to repeats/K beside each system", positive, "1")
    ],
) -> Work:
    """Print the scored systems' tables, and add them to an experiment's results.

    Usage: steps/report.sh [options] <system-dir>... [<data-dir>...] <exp-dir>
     e.g.: steps/report.sh --corpus digits exp/digits/cmvn data/digits/test_* exp/digits

    Reads <system-dir>/errors. Writes <exp-dir>/{RESULTS.md,results.csv,results.json,report.html}.
    Given no data directory, it only prints the WER on the development set.
    """
    denoiser = choose_denoiser(denoise, strength)

    def write() -> None:
        source = load_corpus(corpus) if corpus else None
        decoded = [s.hypotheses(data) for s in folders.systems for data in folders.sets]
        tunings = [] if decoded else [tuning_folder(s, tuned_on) for s in folders.systems]
        engine = _one_engine(decoded or tunings)
        run = _describe(source, exp.name, quick, backend, training, *engine)
        run = _marked(run, denoiser.strength if denoiser else None)
        if decoded:
            systems = {s.name: result_with_repeats(s, backend, repeats) for s in folders.systems}
            run = _with_unit(run, systems.values())
            _add(exp, source, run, systems, folders.sets, report_audio)
        else:
            tuned = {s.name: Tuned.read(f) for s, f in zip(folders.systems, tunings, strict=True)}
            run = _with_unit(run, tuned.values())
            print("\n" + to_text(development_table(tuned, run.setting)), flush=True)

    return Work([], exp, None, write)


def _with_unit(run: Results, counted: Iterable[SystemResult | Tuned]) -> Results:
    """The run, marked if its systems' errors are in characters."""
    characters, *others = {each.characters for each in counted}
    if others:
        raise UserError(
            "only some of these systems were scored with --characters.\n"
            "Run them all in the same way, from stage 6."
        )
    return replace(run, characters=characters)


def engine_used(exp: Experiment) -> tuple[str, str]:
    """The name and version of the engine that decoded, whichever this stage was given."""
    return _one_engine(tuning_folder(SystemFolder(exp.folder(s)), "dev") for s in exp.systems)


def _one_engine(decoded: Iterable[Path]) -> tuple[str, str]:
    found = [Decoded.read(folder) for folder in decoded]
    if len({each.engine for each in found}) > 1:
        raise UserError("these systems were decoded by different engines. Run again from stage 5.")
    return found[0].engine, found[0].engine_version


def describe_run(exp: Experiment, engine: str, engine_version: str) -> Results:
    """The experiment's results, with no system in them yet."""
    kind = exp.options.quick, exp.options.backend, exp.options.training
    run = _describe(exp.corpus, exp.corpus.name, *kind, engine, engine_version)
    return _marked(replace(run, characters=exp.options.characters), exp.strength)


def _marked(run: Results, strength: float | None) -> Results:
    """strength: that of the enhancement, if the sets were enhanced."""
    return replace(run, denoise=strength is not None, strength=strength)


def _describe(
    corpus: Corpus | None,
    name: str,
    quick: bool,
    backend: str,
    training: str,
    engine: str,
    engine_version: str,
) -> Results:
    run = Results(
        corpus=name,
        synthetic=False,
        quick=quick,
        engine=engine,
        engine_version=engine_version,
        backend=backend,
        training=training,
        licensed=True,  # audio of unknown origin may not be passed on
        versions={"robustfeat": robustfeat.__version__} | {n: version(n) for n in _LIBRARIES},
        systems={},
    )
    if corpus is None:
        return run
    return replace(
        run,
        corpus=corpus.name,
        synthetic=corpus.synthetic,
        protocol=digest([protocol_identity(corpus), convert(corpus.model, ModelConfig, "model")]),
        licensed=corpus.licensed,
        credits=list(corpus.credits),
        checksums=checksums(corpus),
    )


def add_results(exp: Experiment, run: Results, systems: dict[str, SystemResult]) -> None:
    tests = [exp.data / test.name for test in exp.tests]
    _add(exp.root, exp.corpus, run, systems, tests, exp.options.report_audio)


def _add(
    root: Path,
    corpus: Corpus | None,
    run: Results,
    systems: dict[str, SystemResult],
    tests: Sequence[Path],
    with_audio: bool,
) -> None:
    """Add to results.json. Earlier results that were measured differently move aside."""
    check_results_are_ours(root)
    file = root / "results.json"
    if file.exists():
        earlier = read_results(file)
        if run.engine == OUTSIDE:
            run = replace(run, engine=earlier.engine, engine_version=earlier.engine_version)
        elif earlier.engine == OUTSIDE:
            earlier = replace(earlier, engine=run.engine)
        fields = ("engine", "protocol", "checksums", "characters", "strength")
        changed = [name for name in fields if getattr(earlier, name) != getattr(run, name)]
        kept = {} if changed else earlier.systems
        if corpus and has_pipes(corpus):  # its checksums cannot tell that the audio changed
            kept = {
                n: r for n, r in kept.items() if n in systems or not outdated(root / n / "errors")
            }
        if changed or len(kept) < len(earlier.systems):
            backup = file.with_name(f"results.{earlier.engine}.{digest(earlier)[:8]}.json")
            shutil.copyfile(file, backup)
            differ = changed[0] if changed else "their audio"
            log.warning("the earlier results differ in %s: moved to %s", differ, shown(backup))
        run = replace(run, systems=kept)
    scored = dict(sorted((run.systems | systems).items()))
    if corpus and corpus.averaged_sets:
        scored = {name: averaged_over(own, corpus.averaged_sets) for name, own in scored.items()}
    results = replace(run, systems=scored)
    publish(results, root)
    write_html(root, results, tests, with_audio)
    print_results(results, list(systems))
    log.info("\nSee RESULTS.md and report.html in %s", shown(root))
