"""Stage 5 for `--backend gmm-tuned`: the model that does best on the development set."""

from collections.abc import Mapping
from pathlib import Path

import msgspec
import numpy as np

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.datatypes import Matrix, Transcripts
from robustfeat.engines.models.gmm import Model, read_model, write_model
from robustfeat.engines.search.model_search import Candidate, choose_model
from robustfeat.engines.training import read_scale
from robustfeat.frontend.system import System
from robustfeat.recipe.experiment import Experiment
from robustfeat.recipe.recognition import tune_on_dev

_FILE = "choice.json"


class _Stored(msgspec.Struct):
    best: Candidate
    tried: list[Candidate]


def train_tuned(
    exp: Experiment, system: System, feats: Mapping[str, Matrix], text: Transcripts, out: Path
) -> None:
    """Write the chosen model with its graph, and choice.json."""
    near: DecodeSetting | None = None

    def train(config: ModelConfig) -> Model:
        exp.engine.train(exp.lang, feats, text, config, out)
        return read_model(out / "final.mdl")

    def floored(model: Model, floor: float) -> Model:
        return model.floored(floor / np.square(read_scale(out)))

    def install(model: Model) -> None:
        write_model(model, out / "final.mdl")
        exp.engine.make_graph(exp.lang, out)

    def count_errors(model: Model) -> int:
        nonlocal near
        install(model)
        (near, tried), _ = tune_on_dev(exp, system, out, model, near)
        return dict(tried)[near]

    choice = choose_model(exp.model, train, floored, count_errors)
    install(choice.model)
    (out / _FILE).write_bytes(msgspec.json.encode(_Stored(choice.best, choice.tried)) + b"\n")


def read_choice(model_dir: Path) -> Candidate:
    return msgspec.json.decode((model_dir / _FILE).read_bytes(), type=_Stored).best
