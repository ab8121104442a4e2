"""The engine that needs no Kaldi installation: Kaldi's code, from Python wheels."""

from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from robustfeat.engines.contract import Engine
from robustfeat.engines.datatypes import Features, Paths
from robustfeat.engines.graphs.graph import make_graph
from robustfeat.engines.graphs.lang import Lang
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import Model, read_model
from robustfeat.engines.script_options import ScriptOptions, scripts_digest
from robustfeat.engines.search.decoder import Decoder
from robustfeat.engines.training import TrainingSet


class EmbeddedEngine(Engine):
    """Its searches are imported where they are used, since they load Numba."""

    name = "embedded"

    @property
    def version(self) -> str:
        wheels = [f"{name} {metadata.version(name)}" for name in ("kaldi-hmm-gmm", "kaldifst")]
        return ", ".join([*wheels, f"steps {scripts_digest()}"])

    def make_graph(self, lang: Path, model_dir: Path) -> None:
        make_graph(Lang.read(lang), model_dir, ScriptOptions("make_graph.sh"))

    def _train(
        self, lang: Lang, data: TrainingSet, paths: Paths, options: ScriptOptions, out: Path
    ) -> Model:
        from robustfeat.engines.embedded.viterbi_training import train

        tree = wheel.monophone_tree(lang.topology)
        model = train(lang, tree, data, paths, options)
        wheel.write_tree(tree, out / "tree")
        return model

    def _align(
        self, lang: Lang, model_dir: Path, feats: Features, words: Mapping[str, list[int]]
    ) -> Paths:
        from robustfeat.engines.embedded.aligner import Aligner

        model = read_model(model_dir / "final.mdl")
        tree = wheel.read_tree(model_dir / "tree", lang.topology)
        hmms = wheel.transition_model(model.transitions, tree)
        return Aligner(lang, tree, hmms, words, ScriptOptions("align.sh")).best(model, feats)

    def _decoder(self, model_dir: Path) -> Decoder:
        from robustfeat.engines.embedded.exact_decoder import open_decoder

        return open_decoder(model_dir)
