"""The hybrid back end: a network's HMM state posteriors, divided by the states' priors."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.spectra.framing import blocks
from robustfeat.engines.datatypes import Alignment, Matrix
from robustfeat.engines.models.frames import moments, stream_weights, with_alignments
from robustfeat.errors import UserError
from robustfeat.io.arrays import load_arrays, save_arrays

FILE = "network.npz"
FORMAT = 1

OFFSETS = (-6, -3, 0, 3, 6)  # frames; the derivatives cover those in between
HIDDEN = (256, 256)  # rectified linear units
# Log posteriors spread much less than a GMM's log-densities, for which the beams and the grid of
# penalties and LM weights are laid out.
SCALE = 2.0
# Gaussian noise on the inputs, in training deviations. Like a GMM's variance floor, it keeps the
# model from relying on detail that only clean speech has.
INPUT_NOISE = 0.6

_FRAMES_SEEN = 500_000  # sets the number of passes, within _EPOCHS
_EPOCHS = (2, 30)
_PIECE_FRAMES = 32  # utterances are shuffled in pieces of this length,
_CHUNK_PIECES = 256  # and this many pieces are spliced at a time
_BATCH_FRAMES = 256
_LEARNING_RATE = 2e-3
_AVERAGED = 0.25  # the result is the mean of the weights over this last share of training


@dataclass(frozen=True)
class Network:
    mean: Matrix  # (dim,)
    deviation: Matrix  # (dim,)
    offsets: Array  # of the spliced frames
    layers: list[tuple[Matrix, Matrix]]  # weights (inputs, outputs) and biases
    log_priors: Matrix  # (pdfs,)

    def log_likelihoods(self, feats: Matrix, weights: ArrayLike | None = None) -> Matrix:
        """SCALE × (log posterior − log prior), (frames, pdfs), from feats (frames, dim).

        weights: (frames, streams). A network has no term for each stream, so a frame's whole row
        is scaled by the mean of its weights. Ones change nothing; zeros make all states alike.
        """
        streams = stream_weights(feats, weights, len(self.mean))
        scores = np.empty((len(feats), len(self.log_priors)), np.float32)
        standard = (feats.reshape(-1, len(self.mean)) - self.mean) / self.deviation
        for block in blocks(len(feats)):
            spliced = _splice(standard, block, self.offsets)
            scores[block] = self._log_posteriors(spliced) - self.log_priors
        scores *= SCALE * streams.mean(axis=1, keepdims=True)
        return scores

    def _log_posteriors(self, x: Matrix) -> Matrix:
        for index, (weights, biases) in enumerate(self.layers):
            x = (np.maximum(x, 0, out=x) if index else x) @ weights
            x += biases
        x -= x.max(axis=1, keepdims=True)
        x -= np.log(np.exp(x).sum(axis=1, keepdims=True))
        return x


def train(
    feats: Mapping[str, Matrix], alignments: Mapping[str, Alignment], num_pdfs: int, out: Path
) -> None:
    """Train on the utterances that have an alignment, and write network.npz in `out`."""
    data = [(x, alignment.pdfs) for x, alignment in with_alignments(feats, alignments)]
    counts = np.bincount(np.concatenate([pdfs for _, pdfs in data]), minlength=num_pdfs)
    mean, variance = moments([x for x, _ in data])
    deviation = np.sqrt(variance)
    deviation[deviation <= 1e-5 * np.abs(mean)] = 1  # a constant, or one but for rounding
    # A state that training never visits would win every frame if its prior were as small as its
    # posterior.
    priors = np.where(counts > 0, counts / counts.sum(), 1)
    arrays = {"mean": mean, "deviation": deviation, "log_priors": np.log(priors)}
    arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
    arrays |= _fit(data, arrays["mean"], arrays["deviation"], num_pdfs)
    save_arrays(out / FILE, arrays | {"format": np.array(FORMAT), "offsets": np.array(OFFSETS)})


def read(folder: Path) -> Network:
    """Read what `train` wrote."""
    arrays = load_arrays(folder / FILE)
    try:
        if np.array_equal(arrays["format"], FORMAT):
            layers = [(arrays[f"weights{n}"], arrays[f"biases{n}"]) for n in range(len(HIDDEN) + 1)]
            return Network(
                arrays["mean"], arrays["deviation"], arrays["offsets"], layers, arrays["log_priors"]
            )
    except KeyError:
        pass
    raise UserError(f"{folder / FILE}: this is not a network of format {FORMAT}.\nTrain it again.")


def _fit(
    data: list[tuple[Matrix, Array]], mean: Matrix, deviation: Matrix, num_pdfs: int
) -> dict[str, Matrix]:
    """Each layer's weights and biases, by Adam on the cross-entropy."""
    from sklearn.neural_network import MLPClassifier

    rng = np.random.default_rng(0)
    seed = np.random.RandomState(0)  # a number would repeat one shuffle in every chunk
    network = MLPClassifier(HIDDEN, learning_rate_init=_LEARNING_RATE, alpha=0, random_state=seed)
    classes = np.arange(max(num_pdfs, 3))  # for two, scikit-learn would have a single output
    centre, spread = np.tile(mean, len(OFFSETS)), np.tile(deviation, len(OFFSETS))
    average: dict[str, Matrix] = {}
    averaged = 0
    for done, x, pdfs in _chunks(data, rng):
        x = (x - centre) / spread + INPUT_NOISE * rng.standard_normal(x.shape, np.float32)
        network.batch_size = min(_BATCH_FRAMES, len(x))
        network.partial_fit(x.astype(np.float32, copy=False), pdfs, classes=classes)
        if done > 1 - _AVERAGED:
            averaged += 1
            for kind, arrays in (("weights", network.coefs_), ("biases", network.intercepts_)):
                for n, array in enumerate(arrays):
                    new = array[..., :num_pdfs] if n == len(HIDDEN) else array
                    old = average.get(f"{kind}{n}", new)
                    average[f"{kind}{n}"] = old + (new - old) / averaged
    return average


def _chunks(
    data: list[tuple[Matrix, Array]], rng: np.random.Generator
) -> Iterator[tuple[float, Matrix, Array]]:
    """Spliced frames and their pdfs for all the passes, each with the share of training done."""
    pieces = [
        (x, pdfs, slice(start, start + _PIECE_FRAMES))
        for x, pdfs in data
        for start in range(0, len(x), _PIECE_FRAMES)
    ]
    epochs = int(np.clip(round(_FRAMES_SEEN / sum(len(x) for x, _ in data)), *_EPOCHS))
    order = np.concatenate([rng.permutation(len(pieces)) for _ in range(epochs)])
    chunks = np.array_split(order, math.ceil(len(order) / _CHUNK_PIECES))
    for number, chunk in enumerate(chunks, 1):
        chosen = [pieces[index] for index in chunk]
        spliced = np.concatenate([_splice(x, part, OFFSETS) for x, _, part in chosen])
        yield number / len(chunks), spliced, np.concatenate([y[part] for _, y, part in chosen])


def _splice(feats: Matrix, part: slice, offsets: ArrayLike) -> Matrix:
    """The frames in `part`, each beside its neighbours. The first and last frames repeat."""
    rows = np.add.outer(np.arange(*part.indices(len(feats))), offsets)
    return feats.take(rows, axis=0, mode="clip").reshape(len(rows), -1)
