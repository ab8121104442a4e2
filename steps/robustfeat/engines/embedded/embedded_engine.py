"""The engine that needs no Kaldi installation: Kaldi's code, from Python wheels."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path

from robustfeat.engines.alignment import from_paths, read_matching
from robustfeat.engines.config import DecodeSetting, ModelConfig
from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Alignment, Matrix, Transcripts
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.training import alignable, training_set


class EmbeddedEngine(Engine):
    name = "embedded"

    @property
    def version(self) -> str:
        return ", ".join(f"{w} {metadata.version(w)}" for w in ("kaldi-hmm-gmm", "kaldifst"))

    def train(
        self,
        lang: Path,
        feats: Mapping[str, Matrix],
        text: Mapping[str, list[str]],
        config: ModelConfig,
        out: Path,
    ) -> None:
        from robustfeat.engines.embedded.viterbi_training import train

        language = Lang.read(lang)
        train(language, training_set(language, feats, text), config, out)

    def make_graph(self, lang: Path, model_dir: Path) -> None:
        from robustfeat.engines.graphs.graph import make_graph

        make_graph(Lang.read(lang), model_dir)

    def align(
        self,
        lang: Path,
        model_dir: Path,
        feats: Mapping[str, Matrix],
        text: Mapping[str, list[str]],
    ) -> dict[str, Alignment]:
        from robustfeat.engines.embedded.aligner import Aligner
        from robustfeat.engines.models import wheel

        language, model = read_matching(lang, model_dir)
        tree = wheel.read_tree(model_dir / "tree", language.topology)
        hmms = wheel.transition_model(model.transitions, tree)
        words = alignable(language, feats, text)
        paths = Aligner(language, tree, hmms, words).best(model, feats)
        return from_paths(paths, words, model, language)

    def decode_likelihoods(
        self,
        model_dir: Path,
        likelihoods: Iterable[tuple[str, Matrix]],
        settings: Sequence[DecodeSetting],
    ) -> list[Transcripts]:
        from robustfeat.engines.embedded.exact_decoder import open_decoder

        return open_decoder(model_dir).decode(likelihoods, settings)
