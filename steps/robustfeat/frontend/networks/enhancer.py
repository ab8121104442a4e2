"""Takes noise and reverberation out of a waveform, for a recogniser that is already trained."""

from collections.abc import Iterator
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.networks.band_filter import filter_bands
from robustfeat.dsp.networks.student_input import RATE, band_energies
from robustfeat.dsp.networks.turns import by_turns
from robustfeat.dsp.reliability.digital_silence import Read, Sound, reader, silent_spans
from robustfeat.dsp.timing import joined_pieces
from robustfeat.errors import UserError
from robustfeat.frontend.networks.student_weights import load_network
from robustfeat.io.audio import FULL_SCALE, Audio, resample, to_pcm, to_pcm_scale
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE

DEFAULT_STRENGTH, MAX_STRENGTH = 1.0, 2.0
_LEAST_GAIN = 1e-3  # of a band's power, at a strength of 1
_PIECE_SECONDS, _OVERLAP_SECONDS = 10, 1
_SHORTEST_SECONDS = 0.3  # with less to hear, the network takes a steady vowel for noise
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
    """On the 16-bit scale. The result has the same length and timing, and does not clip."""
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

    The strength multiplies each band's attenuation in dB. Digital silence stays as it is, and the
    network does not hear it.
    """
    exponent, network = check_strength(strength) / 2, load_network(weights)
    sound = Sound(read, num_samples, silent_spans(read, num_samples, rate))

    def hear(samples: Waveform) -> tuple[Array, Array]:
        _, speech, gains = network.outputs(band_energies(samples))
        return gains, np.repeat(speech, 2)[: len(gains)]

    def run(first: int, stop: int) -> Waveform:
        piece = np.asarray(sound.read(first, stop), np.float32)
        if not exponent or len(piece) <= _SHORTEST_SECONDS * rate:
            return piece
        power_gains = np.vstack(by_turns(hear, resample(Audio(piece, rate), RATE).samples))
        piece = filter_bands(piece, rate, np.maximum(power_gains, _LEAST_GAIN) ** exponent)
        # Taking out one part of a sound can raise its peaks. This leaves room for rounding.
        excess = np.abs(piece).max() / (FULL_SCALE - 2)
        return piece / excess if excess > 1 else piece

    pieces = joined_pieces(run, sound.num_samples, _PIECE_SECONDS * rate, _OVERLAP_SECONDS * rate)
    return sound.restored(pieces)
