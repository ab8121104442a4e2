"""What the recipe asks of an engine, and the part of it that is the same on both.

Each call is one job on one core.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from robustfeat.engines.alignment import Forced, force, from_transitions
from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.datatypes import Alignment, Features, Matrix, Paths, Transcripts
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.left_out import report_left_out
from robustfeat.engines.models.gmm import Model, read_model
from robustfeat.engines.script_options import ScriptOptions
from robustfeat.engines.training import TrainingSet, training_options, training_set, write_final
from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.engines.search.decoder import Decoder

log = logging.getLogger(__name__)


class Engine(ABC):
    """Features are (frames, dim), finished and unscaled. Both engines share their files."""

    name: str

    @property
    @abstractmethod
    def version(self) -> str:
        """Changes whenever the code behind the engine does, or one of its scripts."""

    def train(
        self,
        lang: Path,
        feats: Features,
        text: Mapping[str, list[str]],
        config: ModelConfig,
        out: Path,
    ) -> None:
        """Train from a flat start, and write final.mdl, tree and scale.mat in `out`."""
        from robustfeat.engines.flat_start import first_paths
        from robustfeat.engines.models.wheel import flat_transitions

        language = Lang.read(lang)
        data = training_set(language, feats, text)
        paths = first_paths(language, data, flat_transitions(language.topology))
        model = self._train(language, data, paths, training_options(config), out)
        write_final(model, data.scale, out)
        log.info(
            "Trained %d Gaussians in %d states on %d frames of %d utterances",
            sum(len(mixture.weights) for mixture in model.mixtures),
            model.num_pdfs,
            sum(map(len, data.feats.values())),
            len(data.feats),
        )

    @abstractmethod
    def make_graph(self, lang: Path, model_dir: Path) -> None:
        """Write HCLG.fst, a vector FST, and words.txt beside the model."""

    def align(
        self, lang: Path, model_dir: Path, feats: Features, text: Mapping[str, list[str]]
    ) -> dict[str, Alignment]:
        """Align each utterance to its transcript.

        Those that cannot be aligned are named and left out. It is an error if none is left.
        """
        language, model = Lang.read(lang), read_model(model_dir / "final.mdl")
        paths, words, reasons = self.forced_paths(language, model_dir, feats, text)
        report_left_out("Alignment", reasons, len(paths), "Check the transcripts and the lexicon.")
        return {utt: from_transitions(paths[utt], words[utt], model, language) for utt in paths}

    def forced_paths(
        self, lang: Lang, model_dir: Path, feats: Features, text: Mapping[str, list[str]]
    ) -> Forced:
        model = read_model(model_dir / "final.mdl")
        if model.transitions.topology != lang.topology:
            raise UserError(
                f"{model_dir} was not trained with {lang.path}.\nUse its own lang directory."
            )
        return force(partial(self._align, lang, model_dir, feats), lang, feats, text)

    def decode(
        self,
        model_dir: Path,
        feats: Iterable[tuple[str, Matrix]],
        settings: Sequence[DecodeSetting],
    ) -> list[Transcripts]:
        """The hypotheses at each setting; the best partial path where none is complete.

        Utterances with no path at all are named, and get no words. It is an error if none has one.
        """
        # Kaldi's decoders would score one state and frame at a time, and again at each setting.
        model = read_model(model_dir / "final.mdl")
        likelihoods = ((utt, model.log_likelihoods(matrix)) for utt, matrix in feats)
        return self.decode_likelihoods(model_dir, likelihoods, settings)

    def decode_likelihoods(
        self,
        model_dir: Path,
        likelihoods: Iterable[tuple[str, Matrix]],
        settings: Sequence[DecodeSetting],
    ) -> list[Transcripts]:
        """As `decode`, from unscaled log-likelihoods of shape (frames, pdfs)."""
        return self._decoder(model_dir).decode(likelihoods, settings)

    @abstractmethod
    def _train(
        self, lang: Lang, data: TrainingSet, paths: Paths, options: ScriptOptions, out: Path
    ) -> Model:
        """The model for the scaled features, from the first alignment. Writes the tree."""

    @abstractmethod
    def _align(
        self, lang: Lang, model_dir: Path, feats: Features, words: Mapping[str, list[int]]
    ) -> Paths:
        """The best path of each utterance of `words` that has one."""

    @abstractmethod
    def _decoder(self, model_dir: Path) -> "Decoder": ...
