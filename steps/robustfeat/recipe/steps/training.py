"""A GMM-HMM and its decoding graph, for each system."""

import filecmp
import logging
import os
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.ark import read_ark
from robustfeat.io.feature_dir import write_rate
from robustfeat.io.text.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of, code_of_recogniser
from robustfeat.recipe.folders import SystemFolder, link, stale_input
from robustfeat.recipe.model_options import model_config, require_lang, write_model_config
from robustfeat.recipe.steps.shared.engine_option import EngineOption
from robustfeat.recipe.steps.shared.finished_features import (
    finished_features,
    from_finished_features,
)
from robustfeat.recipe.steps.shared.kept_frames import Kept
from robustfeat.recipe.steps.shared.step import (
    Characters,
    Folder,
    Model,
    Systems,
    Transcribed,
    Work,
    flag,
    optional,
    transcribed,
)

log = logging.getLogger(__name__)

_MODEL_FILES = ("final.mdl", "tree", "HCLG.fst", "words.txt")
_BYTES_A_FRAME = 750  # measured with 39 dimensions; training holds the whole set


def train_model(
    data: Transcribed,
    lang: Folder,
    systems: Systems,
    *,
    engine: EngineOption,
    model: Model,
    tune_on: Annotated[
        Path | None,
        optional("a development set, to choose the variance floor and the size on", transcribed),
    ],
    characters: Characters,
    no_graph: Annotated[bool, flag("leave out HCLG.fst, for a model that only aligns")],
) -> Work:
    """Train a monophone or whole-word GMM-HMM from a flat start, and its graph, for each system.

    Usage: steps/train_model.sh [options] <data-dir> <lang-dir> <system-dir>...
     e.g.: steps/train_model.sh data/digits/train data/digits/lang exp/digits/cmvn

    Reads <system-dir>/{feats,cmvn}/<set>. Writes <system-dir>/model/{final.mdl,tree,HCLG.fst}, with
    links to them in <system-dir>. Each system is one job. The kaldi engine runs steps/train_gmm.sh
    and steps/make_graph.sh.
    """
    config = model_config(model, require_lang(lang))
    characters = characters and tune_on is not None  # only tuning counts errors
    _check_lang(lang, config)
    settings = [config, no_graph, *["characters"] * characters]
    makers: list[object] = [code_of_recogniser(engine.engine)]
    if tune_on:
        makers.append(code_of("engines.search.model_search"))
    tasks = []
    for system in systems:
        _check_links(system)
        sources = [*system.feature_sources(data), lang]
        sources += system.feature_sources(tune_on) if tune_on else []
        output = Output(system.path / "model", settings, makers, sources)
        how = engine.engine, config, tune_on, characters, no_graph
        make = partial(_train, system, *how, data, lang)
        tasks.append(Task.single(system.name, from_finished_features(output, system), make))
    return Work.on(systems, tasks, partial(_link_models, systems), engine.note)


def _check_lang(lang: Path, config: ModelConfig) -> None:
    """The number of states is in the lang directory's topology, and the grammar in its G.fst."""
    if (lang / "model.yaml").exists():
        built = model_config("", lang)
        for key in ("states", "silence_states", "grammar", "unknown_word"):
            if (was := getattr(built, key)) != (wanted := getattr(config, key)):
                raise stale_input(lang, f"made for {key} {was}, not {wanted}", "prepare_lang.sh")


def _train(
    system: SystemFolder,
    engine: Engine,
    config: ModelConfig,
    tune_on: Path | None,
    characters: bool,
    no_graph: bool,
    data: Path,
    lang: Path,
    out: Path,
) -> None:
    from robustfeat.recipe.steps.shared.tuned_model import train_tuned

    check_memory(Kept.read(system.cmvn(data)).frames)
    folders = [shown(folder, pasted=True) for folder in (system.path, data)]
    log.info("Training on: robustfeat finished-feats %s ark:- |", shlex.join(folders))
    feats = dict(finished_features(system, data))
    if system.state.system.weights:
        _check_streams(system, data, next(iter(feats.values())).shape[1])
    text = read_transcripts(data / "text")
    if tune_on:
        train_tuned(system, engine, config, lang, feats, text, tune_on, out, characters)
    else:
        engine.train(lang, feats, text, config, out)
        if not no_graph:
            engine.make_graph(lang, out)
    write_model_config(config, out)
    write_rate(out, system.state.sample_rate)


def check_memory(frames: int) -> None:
    """Refuse at once a training set that the system would only kill us for, much later."""
    needed = frames * _BYTES_A_FRAME
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > installed:
        raise UserError(
            f"training on {frames / 360_000:.0f} hours needs about {needed / 1e9:.0f} GB, and this "
            f"machine has {installed / 1e9:.0f} GB.\nTrain on a subset, or pass --backend "
            "tri, whose jobs hold one utterance at a time."
        )


def _check_streams(system: SystemFolder, data: Path, dimensions: int) -> None:
    _, weights = next(read_ark(system.cmvn(data) / "weights.ark"))
    if dimensions % weights.shape[1]:
        raise UserError(
            f"system '{system.name}': weighted decoding needs {weights.shape[1]} streams of equal "
            f"size, such as statics and their derivatives, but the vector has {dimensions} "
            "dimensions.\nChange its 'post' steps, or remove 'decode'."
        )


def _check_links(system: SystemFolder) -> None:
    """A link may replace a copy of its target, as `cp -L` leaves it, but no other file."""
    for name in _MODEL_FILES:
        place, ours = system.path / name, system.path / "model" / name
        is_plain_file = place.is_file() and not place.is_symlink()
        if is_plain_file and not (ours.is_file() and filecmp.cmp(place, ours, shallow=False)):
            raise UserError(
                f"{shown(place)} is not from this step, and would be replaced.\nMove it away."
            )


def _link_models(systems: Sequence[SystemFolder]) -> None:
    for system in systems:
        for name in _MODEL_FILES:
            if (system.path / "model" / name).exists():
                link(system.path / name, system.path / "model" / name)
