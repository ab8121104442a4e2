"""Takes noise and reverberation out of a waveform, for a recogniser that is already trained."""

from collections.abc import Iterator
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.reliability.digital_silence import Read, reader
from robustfeat.errors import UserError
from robustfeat.frontend.networks.live_weights import is_causal, network_stream
from robustfeat.frontend.networks.student_enhancer import SHORTEST_SECONDS, student_blocks
from robustfeat.io.audio import FULL_SCALE, to_pcm, to_pcm_scale
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE

if TYPE_CHECKING:
    from robustfeat.dsp.networks.live.stream import NetworkStream

DEFAULT_STRENGTH, MAX_STRENGTH = 1.0, 2.0
_PIECE_SECONDS = 10
_MOST_CHANNELS = 32


def check_strength(strength: float | None) -> float:
    if strength is None:
        return DEFAULT_STRENGTH
    if not isinstance(strength, Real) or not 0 <= strength <= MAX_STRENGTH:
        raise UserError(
            f"the strength is {strength!r}.\nGive a number from 0, which changes nothing, to "
            f"{MAX_STRENGTH:g}. The default is {DEFAULT_STRENGTH:g}."
        )
    return float(strength)


def check_rate(rate: int) -> None:
    if rate not in range(MIN_RATE, MAX_RATE + 1):
        raise UserError(f"{rate!r} is not a sample rate. Pass it in Hz, such as 16000.")


def enhance(samples: ArrayLike, rate: int, strength: float | None = None) -> Array:
    """`denoise` for a user's array. Floats come back as float32 within ±1, and PCM as int16."""
    check_rate(rate)
    if isinstance(shape := getattr(samples, "shape", None), tuple) and len(shape) == 2:
        # soundfile puts the channels last, and PyTorch and librosa put them first.
        time_axis = int(0 < shape[0] < shape[1] > _MOST_CHANNELS)
        cleaner = to_pcm_scale(np.ravel(samples)).reshape(shape)
        for channel in np.moveaxis(cleaner, time_axis, -1):
            channel[:] = denoise(channel, int(rate), strength)
    else:
        cleaner = denoise(to_pcm_scale(samples), int(rate), strength)
    is_float = np.asarray(samples).dtype.kind == "f"
    return cleaner / np.float32(FULL_SCALE) if is_float else to_pcm(cleaner)


def denoise(
    samples: Waveform, rate: int, strength: float | None = None, weights: str | Path | None = None
) -> Waveform:
    """On the 16-bit scale. The result has the same length and timing."""
    blocks = denoised_blocks(reader(samples), len(samples), rate, strength, weights)
    return np.concatenate(list(blocks))


def denoised_blocks(
    read: Read,
    num_samples: int,
    rate: int,
    strength: float | None = None,
    weights: str | Path | None = None,
) -> Iterator[Waveform]:
    """`denoise`, a few seconds at a time. `read(first, stop)` gives the input's samples.

    The strength multiplies each band's attenuation in dB. The samples are those of a live stream.
    """
    strength = check_strength(strength)
    if weights and not is_causal(weights):
        return student_blocks(read, num_samples, rate, strength, weights)
    step = _PIECE_SECONDS * rate
    pieces = (
        np.asarray(read(first, min(first + step, num_samples)), np.float32)
        for first in range(0, max(num_samples, 1), step)
    )
    if not strength or num_samples <= SHORTEST_SECONDS * rate:
        return pieces
    return _through(network_stream(weights, rate, strength), pieces)


def _through(stream: "NetworkStream", pieces: Iterator[Waveform]) -> Iterator[Waveform]:
    last = next(pieces)
    for piece in pieces:
        yield stream.accept(last)
        last = piece
    yield stream.finish(last)
