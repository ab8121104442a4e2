"""A small network that estimates, for each band and frame, the gain that takes the noise out.

It sees log energies relative to the noise floor, on both sides of the frame, and the outline of
the floor and of the speech. Nothing in that depends on the recording's gain or on a leading pause.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.pieces import pieces

OUTPUT_SCALE = 3.0  # nats of gain for one unit of output
_SMOOTHED_FRAMES = 5
_GAINS = (-25.0, 10.0)  # nats; only audio unlike any speech gets there


class Network(NamedTuple):
    offsets: Array  # of the frames that it sees, from the one that it works on
    layers: Sequence[tuple[Array, Array]]  # weights (inputs, outputs) and biases

    def activations(self, inputs: Array) -> list[Array]:
        """The input, each layer of rectified linear units, and the linear output."""
        values = [inputs]
        for depth, (weights, biases) in enumerate(self.layers, 1):
            x = values[-1] @ weights
            x += biases
            values.append(np.maximum(x, 0, out=x) if depth < len(self.layers) else x)
        return values


def log_gains(logs: Array, network: Network) -> Array:
    """(frames, bands) to add to the log energies."""
    gains = np.empty_like(logs)
    for piece, inputs in network_inputs(logs, network.offsets):
        gains[piece] = network.activations(inputs)[-1]
    return np.clip(OUTPUT_SCALE * gains, *_GAINS)


def network_inputs(logs: Array, offsets: Array) -> Iterator[tuple[slice, Array]]:
    """Pieces of the recording, each with its rows of (len(offsets) + 3) × bands inputs."""
    bands = logs.shape[1]
    for piece, around in pieces(len(logs)):
        start, stop = piece.start, piece.stop
        floor, outline = _describe(logs[around])
        reach = np.arange(start + offsets.min(), stop + offsets.max())
        relative = (logs.take(reach, axis=0, mode="clip") - (floor + 1)) / 2
        inputs = np.empty((stop - start, len(offsets) + len(outline), bands), np.float32)
        for place, offset in enumerate(offsets - offsets.min()):
            inputs[:, place] = relative[offset : offset + len(inputs)]
        inputs[:, len(offsets) :] = outline
        yield piece, inputs.reshape(len(inputs), -1)


def _describe(logs: Array) -> tuple[Array, Array]:
    """Each band's noise floor; and three rows, scaled to about ±1, that outline noise and speech.

    They are the floor's shape, the peaks' height over it, and the height of the second quarter
    of the values, which tells steady noise from babble.
    """
    frames, half = len(logs), _SMOOTHED_FRAMES // 2
    padded = logs.take(np.arange(-half, frames + half), axis=0, mode="clip").T.copy()
    smooth = padded[:, :frames].copy()
    for lag in range(1, _SMOOTHED_FRAMES):
        smooth += padded[:, lag : lag + frames]
    smooth.sort(axis=1)
    parts = np.s_[: max(1, frames // 4), frames // 4 : frames // 2 + 1, -max(1, frames // 8) :]
    floor, second, peaks = (smooth[:, part].mean(axis=1) / _SMOOTHED_FRAMES for part in parts)
    outline = [
        0.4 * (floor - peaks.mean()) + 1,
        0.4 * (peaks - floor) - 1,
        2 * (second - floor) - 1,
    ]
    return floor, np.array(outline)
