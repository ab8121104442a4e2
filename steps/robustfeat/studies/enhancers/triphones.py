"""A system that the recipe trained with `--backend tri`, as a recogniser of single utterances."""

from pathlib import Path

from robustfeat.dsp.arrays import Waveform
from robustfeat.engines.graphs.lang import read_symbols
from robustfeat.engines.kaldi.lattices import best_paths, kaldi_version
from robustfeat.frontend.step import Utterance
from robustfeat.recipe.development import Tuned
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.tri.lattices import graph_folder


class TriphoneRecogniser:
    """Call it with samples at its `rate` to get their words, in upper case.

    It keeps the LM weight and the penalty that were tuned on the plain development set.
    """

    def __init__(self, folder: Path) -> None:
        self._system = SystemFolder(folder.resolve())
        self._model = graph_folder(self._system)  # refuses the models of other back ends
        self._words = read_symbols(self._model / "words.txt")
        kaldi_version()  # installs Kaldi, if there is none
        tuning = require(self._system.path / "decode" / "dev", "tri/tune.sh")
        self._setting = Tuned.read(tuning).best
        self.rate = self._system.state.sample_rate

    def __call__(self, samples: Waveform) -> list[str]:
        frontend, utterance = self._system.frontend, Utterance(samples, self.rate)
        if frontend.num_frames(utterance) == 0:
            return []
        feats = [("utterance", frontend.compute(utterance))]
        paths = best_paths(self._model, feats, {}, [], self._setting)
        return [self._words[word].upper() for path in paths.values() for word in path.words]
