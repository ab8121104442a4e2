"""Decoding log-likelihoods with `steps/decode.sh`.

Kaldi's decoder writes only the output labels of the best path. So it is given a graph in which
each arc's output label is its own number. The path's words and cost follow from its arcs.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Features, Matrix
from robustfeat.engines.graphs.graph import Weights
from robustfeat.engines.kaldi.kaldi_programs import run_script, scratch_folder, write_table
from robustfeat.engines.models import wheel
from robustfeat.engines.search.decoder import Decoder
from robustfeat.engines.search.many_settings import Found
from robustfeat.io.ark import read_ark

_IMPOSSIBLE = -1e6  # in place of a log-likelihood of −∞, with which Kaldi may find no path and fail


class KaldiDecoder(Decoder):
    def __init__(self, model_dir: Path, written: Mapping[str, str] | None = None) -> None:
        super().__init__(model_dir, written)
        self._graphs: dict[DecodeSetting, bytes] = {}

    def beam_search(
        self, held: Features, setting: DecodeSetting, beam: float, max_active: int
    ) -> Found:
        weights = self.arcs.weights(setting.lm_weight, setting.penalty)
        if setting not in self._graphs:
            self._graphs[setting] = wheel.fst_bytes(self.arcs.numbered(self.arcs.inputs, weights))
        possible = (np.nan_to_num(x, neginf=_IMPOSSIBLE) for x in held.values())
        with scratch_folder() as work:
            (work / "graph.fst").write_bytes(self._graphs[setting])
            run_script(
                "decode.sh",
                self.model_dir.absolute(),
                write_table(work / "in.ark", ((str(n), x) for n, x in enumerate(possible))),
                f"ark:{work / 'arcs.ark'}",
                likelihoods="true",
                graph=work / "graph.fst",
                lm_weight=1,  # the graph already holds the setting
                penalty=0,
                beam=beam,
                max_active=max_active,
            )
            paths = dict(read_ark(work / "arcs.ark"))
        return {
            utt: self._along(paths[str(n)] - 1, x, weights) if str(n) in paths else wheel.NO_PATH
            for n, (utt, x) in enumerate(held.items())
        }

    def _along(self, arcs: NDArray[np.intp], scores: Matrix, weights: Weights) -> wheel.BestPath:
        costs, finals = weights
        labels = self.arcs.inputs_on(arcs)
        pdfs = self.model.transitions.ids.pdf[labels]
        cost = costs[arcs].sum() - scores[np.arange(len(pdfs)), pdfs].sum(dtype=np.float64)
        if cost == np.inf:
            return wheel.NO_PATH
        ending = finals[self.arcs.targets[arcs[-1]]]
        complete = bool(ending < np.inf)
        words = self.arcs.words_on(arcs)
        return wheel.BestPath(labels, words, float(cost + ending if complete else cost), complete)
