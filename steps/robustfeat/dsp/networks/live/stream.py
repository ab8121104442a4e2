"""Running a model of `models.py` on audio that comes in pieces of any length."""

import os
from typing import TypeAlias

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.networks.live.layout import BLOCK, FULL_SCALE
from robustfeat.dsp.streams import NOTHING, joined

# Importing ONNX Runtime otherwise stores an identifier, and reports its use to Microsoft.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
import onnxruntime

Session: TypeAlias = onnxruntime.InferenceSession
_MOST_BLOCKS = 100  # a call. Attention's work grows with their square


def session_of(model: bytes) -> Session:
    """It works in the caller's thread, and any number of streams may share it."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 4  # errors are raised, and need not be printed too
    return Session(model, options, ["CPUExecutionProvider"])


class NetworkStream:
    """Takes samples on the 16-bit scale, and gives a row for each frame, or else samples."""

    def __init__(self, session: Session) -> None:
        facts = {name: int(x) for name, x in session.get_modelmeta().custom_metadata_map.items()}
        self._session, self._block, self._overlap = session, facts["block"], facts["overlap"]
        self._state = np.zeros(session.get_inputs()[1].shape, np.float32)
        self._held: Waveform = NOTHING  # samples from the next block on
        self._taken, self._given = 0, -facts["delay"]
        self._gives_audio = session.get_outputs()[0].name == "audio"
        # Each row of the output stands for the samples of one step, and so many more.
        self._step, self._more = (
            (1, 0) if self._gives_audio else (self._block // BLOCK, self._overlap)
        )
        self._wait = (facts["delay"] - 1) * self._step + self._block + self._overlap - self._more
        self.lookahead = self._wait / facts["sample_rate"]

    def accept(self, x: Waveform) -> Array:
        self._taken += len(x)
        return self._run(x)

    def finish(self, x: Waveform = NOTHING) -> Array:
        """Digital silence pushes the last of the audio through. Passing that here saves a call."""
        self._taken += len(x)
        owed = (self._taken - self._more) // self._step - max(self._given, 0)
        return self._run(np.pad(x, (0, self._wait)))[:owed] if owed > 0 else NOTHING

    def _run(self, x: Waveform) -> Array:
        samples = joined(self._held, x)
        stop = max(len(samples) - self._overlap, 0) // self._block * self._block
        self._held = samples[stop:].copy()
        blocks, pieces = stop // self._block, [NOTHING]
        calls = -(-blocks // _MOST_BLOCKS)
        for call in range(calls):  # of like lengths, since a short one costs almost as much
            start, end = (n * blocks // calls * self._block for n in (call, call + 1))
            piece = samples[start : end + self._overlap]
            inputs = {"samples": np.asarray(piece / FULL_SCALE, np.float32), "state": self._state}
            output, self._state = self._session.run(None, inputs)
            pieces.append(output[max(-self._given, 0) :])
            self._given += len(output)
        return joined(*pieces) * FULL_SCALE if self._gives_audio else joined(*pieces)
