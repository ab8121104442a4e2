"""Decoding log-likelihoods with `steps/decode.sh`, one utterance at a time.

Which settings an utterance must be searched at depends on its earlier searches. So each setting
has a decoder that stays open, and that works only when it is handed an utterance.
"""

import re
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np

from robustfeat.engines.config import DecodeSetting
from robustfeat.engines.datatypes import Matrix
from robustfeat.engines.kaldi.kaldi_programs import environment, script_command, script_failure
from robustfeat.engines.models import wheel
from robustfeat.engines.models.gmm import Model
from robustfeat.engines.search.beam_decoder import Decoder
from robustfeat.io.matrices import encode_array

# An empty matrix follows each utterance. The warning that names it marks the end of the answer.
_END = b"end-of-answer " + encode_array(np.zeros((0, 0), np.float32))
_WORDS = re.compile(r"^utterance ([\d ]*)$", re.MULTILINE)
# decode-faster-mapped gives a path's score, and whether it is complete, only in its log.
_SCORE = re.compile(r"per frame for utterance utterance is (\S+)")
_PARTIAL = "did not reach end-state"


class _OpenDecoder:
    """A running decode.sh. It ends when its input does, so it cannot outlive this process."""

    def __init__(self, model_dir: Path, graph: Path, beam: float, max_active: int) -> None:
        command = script_command(
            "decode.sh",
            model_dir.absolute(),
            "ark:-",
            "ark,t,f:-",
            likelihoods="true",
            graph=graph,
            lm_weight=1,  # the graph already holds the setting
            beam=beam,
            max_active=max_active,
        )
        self._process = subprocess.Popen(
            command,
            env=environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def best_path(self, log_likelihoods: Matrix) -> wheel.BestPath:
        answer = self._ask(log_likelihoods)
        words, score = _WORDS.search(answer), _SCORE.search(answer)
        if not words:
            return wheel.BestPath([], [], np.inf, False)
        if not score:
            raise script_failure("decode.sh", [*answer.splitlines(), "The log gives no score."])
        cost = -float(score[1]) * len(log_likelihoods)
        return wheel.BestPath([], list(map(int, words[1].split())), cost, _PARTIAL not in answer)

    def _ask(self, log_likelihoods: Matrix) -> str:
        assert self._process.stdin and self._process.stdout
        with suppress(BrokenPipeError):  # its log, read below, says why it left
            self._process.stdin.writelines([b"utterance ", encode_array(log_likelihoods), _END])
            self._process.stdin.flush()
        said = ""
        for line in self._process.stdout:
            if line.rstrip().endswith(b" end-of-answer"):
                return said
            said += line.decode(errors="replace")
        raise script_failure("decode.sh", said.splitlines())

    def close(self) -> None:
        self._process.communicate()


class KaldiDecoder(Decoder):
    """Call `close` when done. The graphs that hold the settings are written in `work`."""

    def __init__(self, model_dir: Path, model: Model, work: Path) -> None:
        super().__init__(model_dir, model)
        self._model_dir, self._work = model_dir, work
        self._open: dict[tuple[DecodeSetting, float, int], _OpenDecoder] = {}

    def best_path(
        self, log_likelihoods: Matrix, setting: DecodeSetting, beam: float, max_active: int
    ) -> wheel.BestPath:
        key = setting, beam, max_active
        if key not in self._open:
            graph = self._work / f"{len(self._open)}.fst"
            weights = self.arcs.weights(setting.lm_weight, setting.penalty)
            wheel.write_fst(self.arcs.build(self.arcs.inputs, weights), graph)
            self._open[key] = _OpenDecoder(self._model_dir, graph, beam, max_active)
        return self._open[key].best_path(log_likelihoods)

    def close(self) -> None:
        for decoder in self._open.values():
            decoder.close()
