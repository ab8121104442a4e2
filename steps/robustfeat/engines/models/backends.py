"""The acoustic models that are trained on a GMM's alignment, and then stand in for its scores."""

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol, cast

from numpy.typing import ArrayLike

from robustfeat.engines.config import ModelConfig
from robustfeat.engines.datatypes import Alignment, Matrix

ON_ALIGNMENTS = ("tied", "hybrid")  # each is the module of that name beside this one


class Scorer(Protocol):
    def log_likelihoods(self, feats: Matrix, weights: ArrayLike | None = None) -> Matrix:
        """(frames, pdfs), in the GMM's units."""


class Backend(Protocol):
    def train(
        self,
        feats: Mapping[str, Matrix],
        alignments: Mapping[str, Alignment],
        num_pdfs: int,
        out: Path,
        **settings: float,
    ) -> None: ...

    def read(self, folder: Path) -> Scorer: ...


def backend(name: str) -> Backend:
    return cast(Backend, importlib.import_module(f"robustfeat.engines.models.{name}"))


def backend_settings(name: str, config: ModelConfig) -> dict[str, float]:
    """What that back end's `train` takes from the corpus's model."""
    return {"variance_floor": config.variance_floor} if name == "tied" else {}
