"""What the recipe asks of an engine. Each call is one job on one core."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.datatypes import Alignment, Matrix, Transcripts


class Engine(ABC):
    """Features are (frames, dim), finished and unscaled. Both engines share their files."""

    name: str

    @property
    @abstractmethod
    def version(self) -> str:
        """Changes whenever the code behind the engine does."""

    @abstractmethod
    def train(
        self,
        lang: Path,
        feats: Mapping[str, Matrix],
        text: Mapping[str, list[str]],
        config: ModelConfig,
        out: Path,
    ) -> None:
        """Train from a flat start, and write final.mdl, tree and scale.mat in `out`."""

    @abstractmethod
    def make_graph(self, lang: Path, model_dir: Path) -> None:
        """Write HCLG.fst, a vector FST, and words.txt beside the model."""

    @abstractmethod
    def align(
        self,
        lang: Path,
        model_dir: Path,
        feats: Mapping[str, Matrix],
        text: Mapping[str, list[str]],
    ) -> dict[str, Alignment]:
        """Align each utterance to its transcript. Failures are logged and left out."""

    def decode(
        self,
        model_dir: Path,
        feats: Iterable[tuple[str, Matrix]],
        settings: Sequence[DecodeSetting],
    ) -> list[Transcripts]:
        """The hypotheses at each setting; the best partial path where none is complete."""
        from robustfeat.engines.models.gmm import read_model

        # Kaldi's decoders would score one state and frame at a time, and again at each setting.
        model = read_model(model_dir / "final.mdl")
        likelihoods = ((utt, model.log_likelihoods(matrix)) for utt, matrix in feats)
        return self.decode_likelihoods(model_dir, likelihoods, settings)

    @abstractmethod
    def decode_likelihoods(
        self,
        model_dir: Path,
        likelihoods: Iterable[tuple[str, Matrix]],
        settings: Sequence[DecodeSetting],
    ) -> list[Transcripts]:
        """As `decode`, from unscaled log-likelihoods of shape (frames, pdfs)."""
