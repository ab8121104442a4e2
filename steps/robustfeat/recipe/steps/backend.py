"""Tied mixtures or a network: a second acoustic model, trained on a GMM's alignment."""

from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Alignment
from robustfeat.engines.models.backends import ON_ALIGNMENTS, Scorer, backend, backend_settings
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of, code_of_recogniser
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.model_options import model_config
from robustfeat.recipe.steps.finished_features import finished_features
from robustfeat.recipe.steps.step import Work


def train_backend(
    engine: Engine,
    kind: str,
    model: str,
    aligner: SystemFolder | None,
    data: Path,
    lang: Path,
    systems: Sequence[SystemFolder],
) -> Work:
    settings = backend_settings(kind, model_config(model, require(lang, "prepare_lang.sh")))
    makers = [code_of(f"engines.models.{kind}"), code_of_recogniser(engine)]
    tasks = []
    for system in systems:
        users = dict.fromkeys([system, aligner or system])
        sources = [path for each in users for path in (*each.feature_sources(data), each.model())]
        output = Output(system.path / kind, settings, makers, [*sources, lang], "train_backend.sh")
        make = partial(_train, engine, kind, settings, aligner or system, data, lang, system)
        tasks.append(Task.single(system.name, output, make))
    return Work.on(systems, tasks)


def _train(
    engine: Engine,
    kind: str,
    settings: dict[str, float],
    aligner: SystemFolder,
    data: Path,
    lang: Path,
    system: SystemFolder,
    out: Path,
) -> None:
    from robustfeat.engines.models.gmm import read_model

    alignments = _alignments(engine, aligner, data, lang)
    feats = dict(finished_features(system, data))
    num_pdfs = read_model(system.model() / "final.mdl").num_pdfs
    backend(kind).train(feats, alignments, num_pdfs, out, **settings)


@lru_cache(1)
def _alignments(
    engine: Engine, aligner: SystemFolder, data: Path, lang: Path
) -> dict[str, Alignment]:
    """They suit every system with the same frames: one lang folder gives one set of pdfs."""
    feats = dict(finished_features(aligner, data))
    return engine.align(lang, aligner.model(), feats, read_transcripts(data / "text"))


def model_folders(system: SystemFolder, kind: str) -> list[Path]:
    """The GMM's folder, which has the graph, then that of any second model."""
    second = [require(system.path / kind, "train_backend.sh")] if kind in ON_ALIGNMENTS else []
    return [system.model(), *second]


def read_scorer(system: SystemFolder, kind: str) -> Scorer:
    from robustfeat.engines.models.gmm import read_model

    if kind in ON_ALIGNMENTS:
        return backend(kind).read(system.path / kind)
    return read_model(system.model() / "final.mdl")
