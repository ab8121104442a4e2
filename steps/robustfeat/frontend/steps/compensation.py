"""Steps that estimate clean band energies, from what they have learnt of clean speech."""

import heapq
from collections.abc import Iterable
from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.enhancement import vts
from robustfeat.dsp.networks.mask_network import Network, log_gains
from robustfeat.dsp.normalisation.speech_level import floored, speech_level
from robustfeat.dsp.pieces import WHOLE_FRAMES
from robustfeat.frontend.step import Arrays, Context, Count, Domain, Example, Index, Step

_VTS_FRAMES = 50_000  # these two bound a fit's memory and time, whatever the training set
_NETWORK_FRAMES = 1_000_000
_MOST_PASSES = 100  # over a small training set

Decibels = Annotated[float, msgspec.Meta(ge=-30, le=100)]
Offset = Annotated[int, msgspec.Meta(ge=-100, le=100)]


class Vts(Step, tag="vts"):
    """Estimate clean speech with a GMM of it, expanded around the utterance's noise and channel."""

    accepts = (Domain.BANDS,)

    gaussians: Count = 256
    iterations: Index = 3  # of EM
    phase: Annotated[float, msgspec.Meta(ge=0, le=10)] = 1.0  # α; 0 is the original

    def fit(self, examples: Iterable[Example]) -> Arrays:
        logs = map(np.log, _sample(examples, _VTS_FRAMES))
        frames = np.concatenate([y - speech_level(y) for y in logs])
        return vts.fit_clean_model(frames, self.gaussians)._asdict()

    def apply(self, x: Array, context: Context) -> Array:
        y, model = np.log(floored(x)), vts.CleanModel(**context.state)
        clean, environment = vts.compensate(y, model, self.iterations, self.phase)
        context.notes["noise"] = np.broadcast_to(np.exp(environment.noise), x.shape)
        return np.exp(clean)


class MaskNetwork(Step, tag="mask-network"):
    """Take noise out with a small network, which the fit trains on noise that it makes up."""

    accepts = (Domain.BANDS,)

    offsets: Annotated[tuple[Offset, ...], msgspec.Meta(min_length=1)] = (
        *(-16, -11, -7, -4, -2, -1),
        *(0, 1, 2, 4, 7, 11, 16),
    )
    hidden: tuple[Count, ...] = (256, 256)
    frames: Annotated[int, msgspec.Meta(ge=1, le=10**10)] = 4_000_000  # that training goes through
    snrs: tuple[Decibels, Decibels] = (-5.0, 25.0)

    def fit(self, examples: Iterable[Example]) -> Arrays:
        from robustfeat.dsp.networks.mask_training import train_network
        from robustfeat.dsp.networks.noisy_bands import noisy_pairs

        speech, rate = _sample(examples, _NETWORK_FRAMES), next(iter(examples)).context.rate
        network = train_network(
            noisy_pairs(speech, rate, self.snrs),
            speech[0].shape[1],
            np.array(self.offsets),
            self.hidden,
            min(self.frames, _MOST_PASSES * sum(map(len, speech))),
        )
        return {
            f"{name}{depth}": array
            for depth, layer in enumerate(network.layers)
            for name, array in zip(("weights", "biases"), layer, strict=True)
        }

    def apply(self, x: Array, context: Context) -> Array:
        depths, state = range(len(self.hidden) + 1), context.state
        layers = [(state[f"weights{depth}"], state[f"biases{depth}"]) for depth in depths]
        logs = np.log(floored(x))
        return np.exp(logs + log_gains(logs, Network(np.array(self.offsets), layers)))


def _sample(examples: Iterable[Example], frames: int) -> list[Array]:
    """About that many frames, chosen by utterance id alone, in pieces of at most a few seconds."""
    from robustfeat.noise.seeds import stable_hash

    heap: list[tuple[int, str, int, Array]] = []
    total = 0
    for utt, x, _, _ in examples:
        for index, piece in enumerate(np.array_split(floored(x), -(-len(x) // WHOLE_FRAMES))):
            if piece.max() > piece.min():  # digital silence has nothing to teach
                heapq.heappush(heap, (stable_hash(utt, index), utt, index, piece.copy()))
                total += len(piece)
            while heap and total - len(heap[0][-1]) >= frames:
                total -= len(heapq.heappop(heap)[-1])
    if total < 2:
        raise ValueError("the training set is silent; check its audio and its channel")
    return [entry[-1] for entry in sorted(heap)]
