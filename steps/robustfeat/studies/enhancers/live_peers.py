"""Other people's streaming denoisers, from their own ONNX files. None comes with robustfeat."""

import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Waveform
from robustfeat.dsp.networks.live.stream import Session, session_of
from robustfeat.dsp.streams import NOTHING, joined, whole
from robustfeat.errors import UserError
from robustfeat.io.audio import FULL_SCALE, Audio, resample

RATE, _HOP = 16000, 256  # a frame is two hops


class Model(NamedTuple):
    variable: str  # of the environment, which names a copy of the repository
    repository: str
    file: str
    window_power: float  # of a Hann window


MODELS = {
    "gtcrn": Model(
        "ROBUSTFEAT_GTCRN", "Xiaobin-Rong/gtcrn", "stream/onnx_models/gtcrn_simple.onnx", 0.5
    ),
    "ul-unas": Model(
        "ROBUSTFEAT_UL_UNAS",
        "Xiaobin-Rong/ul-unas",
        "ulunas_onnx/onnx_models/ulunas_stream_simple.onnx",
        1,
    ),
}


class PeerStream:
    """At 16 kHz. The model takes one frame's spectrum and its caches, and gives new ones."""

    lookahead = 2 * _HOP / RATE

    def __init__(self, name: str) -> None:
        self._session = _session(MODELS[name])
        spectrum, *caches = self._session.get_inputs()
        self._spectrum = spectrum.name
        self._caches = {each.name: np.zeros(each.shape, np.float32) for each in caches}
        window = np.hanning(2 * _HOP + 1)[:-1] ** MODELS[name].window_power
        self._analysis = window / FULL_SCALE
        self._synthesis = FULL_SCALE * window / (window**2 + np.roll(window, _HOP) ** 2)
        self._held: Waveform = np.zeros(_HOP, np.float32)
        self._tail: Waveform = NOTHING

    def accept(self, x: Waveform) -> Waveform:
        self._held, hops = joined(self._held, x), [NOTHING]
        while len(self._held) >= 2 * _HOP:
            frame = self._enhanced(self._held[: 2 * _HOP])
            if len(self._tail):
                hops.append(self._tail + frame[:_HOP])
            self._held, self._tail = self._held[_HOP:], frame[_HOP:]
        return joined(*hops)

    def finish(self) -> Waveform:
        owed = len(self._held) - (0 if len(self._tail) else _HOP)
        return self.accept(np.zeros(2 * _HOP, np.float32))[:owed]

    def _enhanced(self, frame: Waveform) -> Waveform:
        spectrum = np.fft.rfft(frame * self._analysis).astype(np.complex64).view(np.float32)
        inputs = {self._spectrum: spectrum.reshape(1, -1, 1, 2), **self._caches}
        cleaner, *caches = self._session.run(None, inputs)
        self._caches = dict(zip(self._caches, caches, strict=True))
        samples = np.fft.irfft(cleaner.ravel().view(np.complex64)) * self._synthesis
        return samples.astype(np.float32)


def streamed_by(name: str, samples: Waveform, rate: int) -> Waveform:
    """The result has the input's rate, length and timing."""
    padded = np.pad(resample(Audio(samples, rate), RATE).samples, (0, _HOP))
    return resample(Audio(whole(PeerStream(name), padded), RATE), rate).samples[: len(samples)]


@cache
def _session(model: Model) -> Session:
    file = Path(os.environ.get(model.variable, ""), model.file)
    if model.variable not in os.environ or not file.is_file():
        raise UserError(
            f"{model.file} was not found.\nSet {model.variable} to a copy of the GitHub "
            f"repository {model.repository}."
        )
    return session_of(file.read_bytes())
