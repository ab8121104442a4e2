"""Decoding log-likelihoods with HCLG by a beam search, which each engine supplies."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Features, Matrix, Transcripts
from robustfeat.engines.graphs.graph import Arcs
from robustfeat.engines.graphs.lang import read_symbols
from robustfeat.engines.left_out import report_left_out
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import Model, read_model
from robustfeat.engines.script_options import ScriptOptions
from robustfeat.engines.search.many_settings import Found, sweep
from robustfeat.errors import UserError

# The beam that keeps the best path differs threefold between front ends. It follows how far the
# model's log-likelihoods spread across states, so that is its unit.
_BEAM_DEVIATIONS = 12.0
# Whole words must be followed further before they can be told apart, and their graphs are small.
_SMALL_GRAPH_STATES, _SMALL_GRAPH_DEVIATIONS = 500, 16.0
_MIN_ACTIVE_LIMIT = 300  # states; the limit grows as the root of a larger graph's size
_RETRY = 4  # times wider, when no path reaches a final state
_HELD_BYTES = 32 << 20  # of likelihoods, which are searched together


class Decoder(ABC):
    def __init__(self, model_dir: Path, written: Mapping[str, str] | None = None) -> None:
        """written: the defaults of decode.sh, if they are not to be read from the script."""
        self.model_dir, self.model = model_dir, read_model(model_dir / "final.mdl")
        self.arcs = Arcs(wheel.read_fst(model_dir / "HCLG.fst"))
        self._words = read_symbols(model_dir / "words.txt")
        labels = len(self.model.transitions.ids.pdf)
        if (self.arcs.inputs >= labels).any() or (self.arcs.words >= len(self._words)).any():
            raise UserError(
                f"{model_dir}: HCLG.fst does not belong to final.mdl and words.txt.\n"
                "Run stage 5 again."
            )
        small = self.arcs.num_states <= _SMALL_GRAPH_STATES
        self.options = ScriptOptions(
            "decode.sh",
            written,
            beam=_spread(self.model) * (_SMALL_GRAPH_DEVIATIONS if small else _BEAM_DEVIATIONS),
            max_active=max(_MIN_ACTIVE_LIMIT, round(5 * self.arcs.num_states**0.5)),
        )

    def decode(
        self, likelihoods: Iterable[tuple[str, Matrix]], settings: Sequence[DecodeSetting]
    ) -> list[Transcripts]:
        results: list[Transcripts] = [{} for _ in settings]
        reasons, count = {}, 0
        for held in self._groups(likelihoods):
            count += len(held)
            found = self.search({utt: x for utt, x in held.items() if len(x)}, settings)
            for result, paths in zip(results, found, strict=True):
                for utt, matrix in held.items():
                    path = paths.get(utt, wheel.NO_PATH)
                    result[utt] = [self._words[word] for word in path.words]
                    if path.cost == np.inf:
                        reasons[utt] = "no path is possible" if len(matrix) else "no frames"
        report_left_out("Decoding", reasons, count - len(reasons), "Check their features.")
        return results

    def best_paths(
        self, likelihoods: Iterable[tuple[str, Matrix]], setting: DecodeSetting
    ) -> Iterator[tuple[str, wheel.BestPath]]:
        """The paths behind `decode`'s hypotheses. Each utterance must have a frame."""
        for held in self._groups(likelihoods):
            yield from self.search(held, [setting])[0].items()

    def search(self, held: Features, settings: Sequence[DecodeSetting]) -> list[Found]:
        """At each setting, the best path of each utterance's log-likelihoods."""
        beam, max_active = self.options.number("beam"), int(self.options.number("max_active"))

        def at_setting(setting: DecodeSetting, utts: Sequence[str]) -> Found:
            found = self.beam_search({utt: held[utt] for utt in utts}, setting, beam, max_active)
            if partial := {utt: held[utt] for utt in utts if not found[utt].complete}:
                found |= self.beam_search(partial, setting, _RETRY * beam, _RETRY * max_active)
            return found

        return sweep(list(held), settings, at_setting)

    @abstractmethod
    def beam_search(
        self, held: Features, setting: DecodeSetting, beam: float, max_active: int
    ) -> Found: ...

    def _groups(self, likelihoods: Iterable[tuple[str, Matrix]]) -> Iterator[Features]:
        held, size = {}, 0
        for utt, matrix in likelihoods:
            if len(matrix):
                self._check(utt, matrix)
            held[utt] = matrix
            size += matrix.nbytes
            if size >= _HELD_BYTES:
                yield held
                held, size = {}, 0
        yield held

    def _check(self, utt: str, log_likelihoods: Matrix) -> None:
        if log_likelihoods.shape[1:] != (self.model.num_pdfs,):
            raise UserError(
                f"The likelihoods of {utt} have the shape {log_likelihoods.shape}, but the model "
                f"has {self.model.num_pdfs} pdfs.\nGive one column for each."
            )
        if not log_likelihoods.max() < np.inf:
            raise UserError(f"The likelihoods of {utt} hold NaN or infinity.\nCheck its features.")


def _spread(model: Model) -> float:
    """The deviation of the log-likelihoods across states, on average over the states' means."""
    means = np.array([mixture.weights @ mixture.means for mixture in model.mixtures], np.float32)
    return float(model.log_likelihoods(means).std(axis=1).mean())
