"""A system that the recipe trained with `--backend tri`, as a recogniser of single utterances."""

from pathlib import Path
from tempfile import TemporaryDirectory

from robustfeat.dsp.arrays import Waveform
from robustfeat.frontend.step import Utterance
from robustfeat.recipe.development import Tuned
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.recipe.tri.best_paths import best_words
from robustfeat.recipe.tri.lattices import decode_utterance, graph_folder
from robustfeat.recipe.tri.scripts import kaldi_version


class TriphoneRecogniser:
    """Call it with samples at its `rate` to get their words, in upper case.

    It keeps the LM weight and the penalty that were tuned on the plain development set.
    """

    def __init__(self, folder: Path) -> None:
        self._system = SystemFolder(folder.resolve())
        graph_folder(self._system)  # refuses the models of other back ends
        kaldi_version()  # installs Kaldi, if there is none
        tuning = require(self._system.path / "decode" / "dev", "tri/tune.sh")
        self._setting = Tuned.read(tuning).best
        self.rate = self._system.state.sample_rate

    def __call__(self, samples: Waveform) -> list[str]:
        frontend, utterance = self._system.frontend, Utterance(samples, self.rate)
        if frontend.num_frames(utterance) == 0:
            return []
        with TemporaryDirectory() as name:
            decode_utterance(self._system, frontend.compute(utterance), Path(name))
            heard = best_words(self._system, Path(name), self._setting)
        return [word.upper() for words in heard.values() for word in words]
