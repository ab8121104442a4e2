"""A GMM-HMM and its decoding graph, for each system."""

import logging
import os
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.errors import UserError
from robustfeat.home import shown
from robustfeat.io.ark import read_ark
from robustfeat.io.textfile import read_transcripts
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Task
from robustfeat.recipe.code import code_of, code_of_recogniser, code_of_steps
from robustfeat.recipe.folders import SystemFolder, link, require, stale_input
from robustfeat.recipe.model_options import model_config, write_model_config
from robustfeat.recipe.steps.finished_features import finished_features
from robustfeat.recipe.steps.kept_frames import Kept
from robustfeat.recipe.steps.step import Work

log = logging.getLogger(__name__)

_MODEL_FILES = ("final.mdl", "tree", "HCLG.fst", "words.txt")
_BYTES_A_FRAME = 750  # measured with 39 dimensions; training holds the whole set


def train_model(
    engine: Engine,
    model: str,
    tune_on: Path | None,
    no_graph: bool,
    data: Path,
    lang: Path,
    systems: Sequence[SystemFolder],
    characters: bool = False,
) -> Work:
    config = model_config(model, require(lang, "prepare_lang.sh"))
    characters = characters and tune_on is not None  # only tuning counts errors
    _check_lang(lang, config)
    tasks = []
    for system in systems:
        sources = [*system.feature_sources(data), lang]
        makers = [code_of_recogniser(engine), code_of_steps(system.state.system.post)]
        if tune_on:
            sources += system.feature_sources(tune_on)
            makers.append(code_of("engines.search.model_search"))
        output = Output(
            system.path / "model",
            [config, no_graph, *["characters"] * characters],
            makers,
            sources,
            "train_model.sh",
        )
        make = partial(_train, system, engine, config, tune_on, characters, no_graph, data, lang)
        tasks.append(Task.single(system.name, output, make))
    return Work.on(systems, tasks, partial(link_models, systems))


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
    from robustfeat.recipe.steps.tuned_model import train_tuned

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


def link_models(systems: Sequence[SystemFolder]) -> None:
    for system in systems:
        for name in _MODEL_FILES:
            if (system.path / "model" / name).exists():
                link(system.path / name, system.path / "model" / name)
