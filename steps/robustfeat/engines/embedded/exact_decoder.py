"""The embedded engine's decoder: an exact search where it fits in memory, else Kaldi's beam."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Matrix, Transcripts
from robustfeat.engines.models.gmm import Model, read_model
from robustfeat.engines.search import trellis
from robustfeat.engines.search.beam_decoder import Decoder
from robustfeat.native.lanes import LANES

_HELD_BYTES = 32 << 20  # of likelihoods, among which utterances of like length are put together


class ExactDecoder(Decoder):
    def __init__(self, model_dir: Path, model: Model) -> None:
        super().__init__(model_dir, model)
        self._network = trellis.network(self.arcs, model.transitions.ids.pdf)

    def decode(
        self, likelihoods: Iterable[tuple[str, Matrix]], settings: Sequence[DecodeSetting]
    ) -> list[Transcripts]:
        network = self._network
        if network is None:
            return super().decode(likelihoods, settings)
        results: list[Transcripts] = [{} for _ in settings]
        for held in _groups(likelihoods):
            short = {u: x for u, x in held.items() if len(x) and trellis.fits(network, len(x))}
            others = super().decode(
                (item for item in held.items() if item[0] not in short), settings
            )
            exact = self._search_exactly(network, short, settings)
            for result, first, second in zip(results, exact, others, strict=True):
                result.update((utt, first[utt] if utt in short else second[utt]) for utt in held)
        return results

    def _search_exactly(
        self, network: trellis.Network, held: dict[str, Matrix], settings: Sequence[DecodeSetting]
    ) -> list[Transcripts]:
        for utt, matrix in held.items():
            self.check(utt, matrix)
        weights = [self.arcs.weights(setting.lm_weight, setting.penalty) for setting in settings]
        results: list[Transcripts] = [{} for _ in settings]
        by_length = sorted(held, key=lambda utt: -len(held[utt]))
        for first in range(0, len(by_length), LANES):
            utts = by_length[first : first + LANES]
            batch = trellis.Batch([held[utt] for utt in utts])
            for result, (costs, finals) in zip(results, weights, strict=True):
                for utt, route in zip(utts, batch.search(network, costs, finals), strict=True):
                    labels = self.arcs.words[route.arcs]
                    result[utt] = [self.words[word] for word in labels[labels > 0].tolist()]
        return results


def open_decoder(model_dir: Path) -> ExactDecoder:
    """A job decodes many sets with one model, so the last decoder serves until its files change."""
    files = (model_dir / name for name in ("final.mdl", "HCLG.fst", "words.txt"))
    states = (file.stat() for file in files if file.exists())
    return _opened(model_dir, tuple((s.st_ino, s.st_size, s.st_mtime_ns) for s in states))


@lru_cache(1)
def _opened(model_dir: Path, identity: object) -> ExactDecoder:
    return ExactDecoder(model_dir, read_model(model_dir / "final.mdl"))


def _groups(likelihoods: Iterable[tuple[str, Matrix]]) -> Iterator[dict[str, Matrix]]:
    held, size = {}, 0
    for utt, matrix in likelihoods:
        held[utt] = matrix
        size += matrix.nbytes
        if size >= _HELD_BYTES:
            yield held
            held, size = {}, 0
    yield held
