"""A GMM-HMM model, and Kaldi's final.mdl that holds it."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.engines.datatypes import Matrix
from robustfeat.engines.models.frames import stream_weights
from robustfeat.engines.models.hmm import Transitions, format_transitions, read_transitions
from robustfeat.engines.models.kaldi_objects import ObjectReader, format_array
from robustfeat.engines.models.mixture import Array, Mixture
from robustfeat.engines.models.perturbation import deviates
from robustfeat.io.atomic import atomic_file


class Growth(NamedTuple):
    """How Gaussians are split. steps/train_gmm.sh explains these options."""

    min_count: float
    power: float
    perturb_factor: float


@dataclass(frozen=True)
class Model:
    transitions: Transitions
    mixtures: list[Mixture]  # by pdf

    @property
    def dim(self) -> int:
        return self.mixtures[0].means.shape[1]

    @property
    def num_pdfs(self) -> int:
        return len(self.mixtures)

    @cached_property
    def _scorer(self) -> Callable[[Matrix, Matrix], Matrix]:
        from robustfeat.engines.models.scorer import Scorer

        return Scorer(self.mixtures)

    def log_likelihoods(self, feats: Matrix, weights: ArrayLike | None = None) -> Matrix:
        """(frames, pdfs), from feats of shape (frames, dim).

        weights: (frames, streams). Inside each Gaussian they scale the log-density of each of
        that many equal blocks of dimensions. Ones change nothing.
        """
        return self._scorer(feats, stream_weights(feats, weights, self.dim))

    def split(
        self, occupancy: ArrayLike, gaussians: float, silence_gaussians: float, growth: Growth
    ) -> "Model":
        """Grow to these average sizes, given each pdf's frames. Silence has its own budget."""
        frames = np.asarray(occupancy, dtype=np.float64)
        silent = np.zeros(self.num_pdfs, dtype=bool)
        silent[[pdf for phone, _, pdf in self.transitions.triples if phone == 1]] = True
        grown = list(self.mixtures)
        for group, average in ((silent, silence_gaussians), (~silent, gaussians)):
            draws = deviates()
            sizes = _allot(frames[group], average, growth)
            for pdf, size in zip(np.flatnonzero(group), sizes, strict=True):
                grown[pdf] = grown[pdf].split(size, draws, growth.perturb_factor)
        return Model(self.transitions, grown)

    def floored(self, lowest: Array) -> "Model":
        """With no variance under `lowest`, (dim,)."""
        mixtures = [Mixture(w, m, np.maximum(v, lowest)) for w, m, v in self.mixtures]
        return Model(self.transitions, mixtures)

    def unscaled(self, scale: Matrix) -> "Model":
        """For features x, the model that this one is for x × scale."""
        factor = scale.astype(np.float64)
        mixtures = [Mixture(w, m / factor, v / factor**2) for w, m, v in self.mixtures]
        return Model(self.transitions, mixtures)


def _allot(frames: Array, average: float, growth: Growth) -> list[int]:
    """Add Gaussians one at a time, each to the state that is furthest below its share."""
    shares, sizes = frames**growth.power, [1] * len(frames)
    queue = sorted((-share, state) for state, share in enumerate(shares))
    spare = int(average * len(sizes) + 0.5) - len(sizes)
    while queue and spare > 0:
        _, state = heapq.heappop(queue)
        if frames[state] > growth.min_count * (sizes[state] + 1):
            sizes[state] += 1
            spare -= 1
            heapq.heappush(queue, (-shares[state] / sizes[state], state))
    return sizes


def read_model(path: Path) -> Model:
    """Read a Kaldi GMM model, text or binary. One that was just read is not parsed again."""
    return _parsed(path, path.read_bytes() if path.is_file() else None)


@lru_cache(1)
def _parsed(path: Path, content: bytes | None) -> Model:
    reader = ObjectReader(path)
    transitions = read_transitions(reader)
    reader.expect("<DIMENSION>")
    dim = reader.integer()
    reader.expect("<NUMPDFS>")
    count = reader.integer()
    if dim < 1 or not all(0 <= pdf < count for _, _, pdf in transitions.triples):
        reader.fail(f"{count} mixtures of {dim} dimensions do not fit the HMMs")
    return Model(transitions, [_read_mixture(reader, dim) for _ in range(count)])


def _read_mixture(reader: ObjectReader, dim: int) -> Mixture:
    reader.expect("<DiagGMM>")
    if reader.expect("<GCONSTS>", "<WEIGHTS>") == "<GCONSTS>":
        reader.array(-1)  # they follow from the rest
        reader.expect("<WEIGHTS>")
    weights = reader.array(-1)
    reader.expect("<MEANS_INVVARS>")
    scaled_means = reader.array(len(weights), dim)
    reader.expect("<INV_VARS>")
    precisions = reader.array(len(weights), dim)
    if weights.min() <= 0 or precisions.min() <= 0:
        reader.fail("a weight or a variance is not positive")
    reader.expect("</DiagGMM>")
    return Mixture(weights, scaled_means / precisions, 1 / precisions)


def write_model(model: Model, path: Path) -> None:
    """Write Kaldi's text form, which all of its programs read."""
    with atomic_file(path) as file:
        file.write(format_transitions(model.transitions))
        file.write(f"\n<DIMENSION> {model.dim} <NUMPDFS> {model.num_pdfs}\n")
        for mixture in model.mixtures:
            parts = {
                "GCONSTS": np.log(mixture.weights) + mixture.log_constants.sum(axis=1),
                "WEIGHTS": mixture.weights,
                "MEANS_INVVARS": mixture.means / mixture.variances,
                "INV_VARS": 1 / mixture.variances,
            }
            body = "".join(f"<{name}> {format_array(part)}\n" for name, part in parts.items())
            file.write(f"<DiagGMM>\n{body}</DiagGMM>\n")
