"""The `gmm-tuned` back end: the model that does best on the development set."""

from collections.abc import Mapping
from pathlib import Path

import msgspec
import numpy as np

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Matrix, Transcripts
from robustfeat.engines.models.gmm import Model, read_model, write_model
from robustfeat.engines.search.model_search import Candidate, choose_model
from robustfeat.engines.training import read_scale
from robustfeat.recipe.folders import SystemFolder
from robustfeat.recipe.steps.shared.recognition import tune_on

_FILE = "choice.json"


class _Stored(msgspec.Struct):
    best: Candidate
    tried: list[Candidate]


def train_tuned(
    system: SystemFolder,
    engine: Engine,
    config: ModelConfig,
    lang: Path,
    feats: Mapping[str, Matrix],
    text: Transcripts,
    dev: Path,
    out: Path,
    characters: bool = False,
) -> None:
    """Write the chosen model with its graph, and choice.json."""
    near: DecodeSetting | None = None

    def train(sized: ModelConfig) -> Model:
        engine.train(lang, feats, text, sized, out)
        return read_model(out / "final.mdl")

    def floored(model: Model, floor: float) -> Model:
        return model.floored(floor / np.square(read_scale(out)))

    def install(model: Model) -> None:
        write_model(model, out / "final.mdl")
        engine.make_graph(lang, out)

    def count_errors(model: Model) -> int:
        nonlocal near
        install(model)
        (near, tried), _ = tune_on(dev, system, engine, config, out, model, near, characters)
        return dict(tried)[near]

    choice = choose_model(config, train, floored, count_errors)
    install(choice.model)
    (out / _FILE).write_bytes(msgspec.json.encode(_Stored(choice.best, choice.tried)) + b"\n")


def read_choice(model_dir: Path) -> Candidate | None:
    file = model_dir / _FILE
    return msgspec.json.decode(file.read_bytes(), type=_Stored).best if file.exists() else None
