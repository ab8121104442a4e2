"""Takes noise and reverberation out of live audio."""

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array
from robustfeat.errors import UserError
from robustfeat.frontend.networks.enhancer import check_rate, check_strength
from robustfeat.frontend.networks.live_weights import network_stream
from robustfeat.io.audio import FULL_SCALE, live_samples, to_pcm


class LiveEnhancer:
    """Floats come back as float32 within ±1, and PCM as int16. Any cutting gives the same samples.

    `lookahead` is the most seconds of later audio that a sample waits for.
    """

    def __init__(self, rate: int, strength: float | None, weights: str | None) -> None:
        check_rate(rate)
        self._stream = network_stream(weights, int(rate), check_strength(strength))
        self._is_float, self._finished = True, False
        self.lookahead = self._stream.lookahead

    def accept(self, samples: ArrayLike) -> Array:
        """Take the next samples, and give those that are ready: perhaps none."""
        self._check_open()
        if len(scaled := live_samples(samples)):
            self._is_float = np.asarray(samples).dtype.kind == "f"
        return self._as_given(self._stream.accept(scaled))

    def finish(self) -> Array:
        """Give the last samples."""
        self._check_open()
        self._finished = True
        return self._as_given(self._stream.finish())

    def _check_open(self) -> None:
        if self._finished:
            raise UserError("this stream has finished.\nCall enhance_stream again for more audio.")

    def _as_given(self, samples: Array) -> Array:
        return samples / np.float32(FULL_SCALE) if self._is_float else to_pcm(samples)
