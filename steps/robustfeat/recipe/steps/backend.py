"""Tied mixtures or a network: a second acoustic model, trained on a GMM's alignment."""

from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated

from robustfeat.engines.datatypes import Alignment
from robustfeat.engines.models.backends import ON_ALIGNMENTS, Scorer, backend, backend_settings
from robustfeat.engines.select import choose_engine
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of, code_of_recogniser
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.model_options import model_config, require_lang
from robustfeat.recipe.steps.shared.engine_option import EngineOption
from robustfeat.recipe.steps.shared.finished_features import (
    finished_features,
    from_finished_features,
)
from robustfeat.recipe.steps.shared.step import (
    Folder,
    Model,
    Systems,
    Transcribed,
    Work,
    one_of,
    optional,
    system_folder,
)


def train_backend(
    data: Transcribed,
    lang: Folder,
    systems: Systems,
    *,
    kind: Annotated[str, one_of("tied or hybrid", "tied", "hybrid")],
    aligner: Annotated[
        SystemFolder | None,
        optional("the system whose GMM aligns for all; left out: each one's own", system_folder),
    ],
    engine: EngineOption,
    model: Model,
) -> Work:
    """Train tied mixtures or a network for each system, on a GMM's alignment.

    Usage: steps/train_backend.sh [options] <data-dir> <lang-dir> <system-dir>...
     e.g.: steps/train_backend.sh --kind tied data/an4/train data/an4/lang exp/an4_tied/cmvn

    Reads what steps/train_model.sh wrote, and writes <system-dir>/<kind>. To decode with it, pass
    --backend <kind> to steps/tune.sh and steps/decode_sets.sh.
    """
    settings = backend_settings(kind, model_config(model, require_lang(lang)))
    makers = [code_of(f"engines.models.{kind}"), code_of_recogniser(engine.engine)]
    tasks = []
    for system in systems:
        users = dict.fromkeys([system, aligner or system])
        sources = [path for each in users for path in (*each.feature_sources(data), each.model())]
        output = Output(system.path / kind, settings, makers, [*sources, lang])
        how = engine.engine.name, kind, settings, aligner or system
        make = partial(_train, *how, data, lang, system)
        tasks.append(Task.single(system.name, from_finished_features(output, *users), make))
    return Work.on(systems, tasks)


def _train(
    engine: str,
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
def _alignments(engine: str, aligner: SystemFolder, data: Path, lang: Path) -> dict[str, Alignment]:
    """They suit every system with the same frames: one lang folder gives one set of pdfs."""
    feats, text = dict(finished_features(aligner, data)), read_transcripts(data / "text")
    return choose_engine(engine).align(lang, aligner.model(), feats, text)


def model_folders(system: SystemFolder, kind: str) -> list[Path]:
    """The GMM's folder, which has the graph, then that of any second model."""
    second = [require(system.path / kind, "train_backend.sh")] if kind in ON_ALIGNMENTS else []
    return [system.model(), *second]


def read_scorer(system: SystemFolder, kind: str) -> Scorer:
    from robustfeat.engines.models.gmm import read_model

    if kind in ON_ALIGNMENTS:
        return backend(kind).read(system.path / kind)
    return read_model(system.model() / "final.mdl")
