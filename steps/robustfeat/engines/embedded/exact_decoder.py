"""The embedded engine's decoder: an exact search where it fits in memory, else Kaldi's beam."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Features
from robustfeat.engines.models import wheel
from robustfeat.engines.script_options import scripts_digest
from robustfeat.engines.search import trellis
from robustfeat.engines.search.decoder import Decoder
from robustfeat.engines.search.many_settings import Found
from robustfeat.native.lanes import LANES


class ExactDecoder(Decoder):
    def __init__(self, model_dir: Path, written: Mapping[str, str] | None = None) -> None:
        super().__init__(model_dir, written)
        self._pdfs = self.model.transitions.ids.pdf
        self._graphs: dict[DecodeSetting, Any] = {}
        # A beam or a limit that is written in decode.sh asks for a search that has them.
        pruned = self.options.filled_in.keys() != {"beam", "max_active"}
        self._network = None if pruned else trellis.network(self.arcs, self._pdfs)

    def search(self, held: Features, settings: Sequence[DecodeSetting]) -> list[Found]:
        if (network := self._network) is None:
            return super().search(held, settings)
        long = {utt: x for utt, x in held.items() if not trellis.fits(network, len(x))}
        results = super().search(long, settings)
        weights = [self.arcs.weights(setting.lm_weight, setting.penalty) for setting in settings]
        by_length = sorted((utt for utt in held if utt not in long), key=lambda u: -len(held[u]))
        for first in range(0, len(by_length), LANES):
            utts = by_length[first : first + LANES]
            batch = trellis.Batch([held[utt] for utt in utts])
            for result, (costs, finals) in zip(results, weights, strict=True):
                for utt, route in zip(utts, batch.search(network, costs, finals), strict=True):
                    result[utt] = self._along(*route)
        return results

    def beam_search(
        self, held: Features, setting: DecodeSetting, beam: float, max_active: int
    ) -> Found:
        if setting not in self._graphs:
            # With pdfs for labels and the setting in the graph, a matrix serves as it is.
            pdfs = np.where(self.arcs.inputs > 0, self._pdfs[self.arcs.inputs] + 1, 0)
            weights = self.arcs.weights(setting.lm_weight, setting.penalty)
            self._graphs[setting] = self.arcs.numbered(pdfs, weights)
        graph = self._graphs[setting]
        paths = ((utt, wheel.best_path(graph, x, beam, max_active)) for utt, x in held.items())
        return {
            utt: self._along(np.array(path.words, np.intp) - 1, path.cost, path.complete)
            for utt, path in paths
        }

    def _along(self, arcs: NDArray[np.intp], cost: float, complete: bool) -> wheel.BestPath:
        return wheel.BestPath(self.arcs.inputs_on(arcs), self.arcs.words_on(arcs), cost, complete)


def open_decoder(model_dir: Path) -> ExactDecoder:
    """A job decodes many sets with one model, so the last decoder serves until its files change."""
    files = (model_dir / name for name in ("final.mdl", "HCLG.fst", "words.txt"))
    states = (file.stat() for file in files if file.exists())
    identity = tuple((s.st_ino, s.st_size, s.st_mtime_ns) for s in states), scripts_digest()
    return _opened(model_dir, identity)


@lru_cache(1)
def _opened(model_dir: Path, identity: object) -> ExactDecoder:
    return ExactDecoder(model_dir)
