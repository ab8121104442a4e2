"""Decoding log-likelihoods with HCLG, by Kaldi's beam search."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Matrix, Transcripts
from robustfeat.engines.graphs.graph import Arcs
from robustfeat.engines.graphs.lang import read_symbols
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import Model
from robustfeat.engines.search.many_settings import Hypothesis, sweep
from robustfeat.errors import UserError

# The beam that keeps the best path differs threefold between front ends. It follows how far the
# model's log-likelihoods spread across states, so that is its unit.
_BEAM_DEVIATIONS = 12.0
# Whole words must be followed further before they can be told apart, and their graphs are small.
_SMALL_GRAPH_STATES, _SMALL_GRAPH_DEVIATIONS = 500, 16.0
_MIN_ACTIVE_LIMIT = 300  # states; the limit grows as the root of a larger graph's size
_RETRY = 4  # times wider, when no path reaches a final state


class Decoder:
    """Searches in this process. A subclass may search elsewhere, by overriding `best_path`."""

    def __init__(self, model_dir: Path, model: Model) -> None:
        self.arcs = Arcs(wheel.read_fst(model_dir / "HCLG.fst"))
        self._model = model
        self.words = read_symbols(model_dir / "words.txt")
        self._graphs: dict[DecodeSetting, Any] = {}
        small = self.arcs.num_states <= _SMALL_GRAPH_STATES
        self._beam = _spread(model) * (_SMALL_GRAPH_DEVIATIONS if small else _BEAM_DEVIATIONS)
        self._max_active = max(_MIN_ACTIVE_LIMIT, round(5 * self.arcs.num_states**0.5))
        labels = len(model.transitions.ids.pdf)
        if (self.arcs.inputs >= labels).any() or (self.arcs.words >= len(self.words)).any():
            raise UserError(
                f"{model_dir}: HCLG.fst does not belong to final.mdl and words.txt.\n"
                "Run stage 5 again."
            )

    def decode(
        self, likelihoods: Iterable[tuple[str, Matrix]], settings: Sequence[DecodeSetting]
    ) -> list[Transcripts]:
        results: list[Transcripts] = [{} for _ in settings]
        for utt, matrix in likelihoods:
            found: list[list[int]] = [[] for _ in settings]
            if len(matrix):
                self.check(utt, matrix)
                found = sweep(settings, partial(self._search, matrix))
            for result, words in zip(results, found, strict=True):
                result[utt] = [self.words[word] for word in words]
        return results

    def best_path(
        self, log_likelihoods: Matrix, setting: DecodeSetting, beam: float, max_active: int
    ) -> wheel.BestPath:
        if setting not in self._graphs:
            # With pdfs for labels and the setting in the graph, the matrix serves as it is.
            labels = self.arcs.inputs
            pdfs = np.where(labels > 0, self._model.transitions.ids.pdf[labels] + 1, 0)
            weights = self.arcs.weights(setting.lm_weight, setting.penalty)
            self._graphs[setting] = self.arcs.build(pdfs, weights)
        return wheel.best_path(self._graphs[setting], log_likelihoods, beam, max_active)

    def _search(self, log_likelihoods: Matrix, setting: DecodeSetting) -> Hypothesis:
        beam = self._beam
        path = self.best_path(log_likelihoods, setting, beam, self._max_active)
        if not path.complete:
            path = self.best_path(
                log_likelihoods, setting, _RETRY * beam, _RETRY * self._max_active
            )
        return Hypothesis(path.words, path.cost)

    def check(self, utt: str, log_likelihoods: Matrix) -> None:
        if log_likelihoods.shape[1:] != (self._model.num_pdfs,):
            raise UserError(
                f"The likelihoods of {utt} have the shape {log_likelihoods.shape}, but the model "
                f"has {self._model.num_pdfs} pdfs.\nGive one column for each."
            )
        if not log_likelihoods.max() < np.inf:
            raise UserError(f"The likelihoods of {utt} hold NaN or infinity.\nCheck its features.")


def _spread(model: Model) -> float:
    """The deviation of the log-likelihoods across states, on average over the states' means."""
    means = np.array([mixture.weights @ mixture.means for mixture in model.mixtures], np.float32)
    return float(model.log_likelihoods(means).std(axis=1).mean())
