"""Takes noise and reverberation out of a waveform, for a recogniser that is already trained."""

from collections.abc import Callable, Iterator
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.networks.band_filter import filter_bands
from robustfeat.dsp.networks.student_input import RATE, WINDOW, band_energies
from robustfeat.dsp.timing import joined_pieces
from robustfeat.errors import UserError
from robustfeat.frontend.student_weights import load_network
from robustfeat.io.audio import FULL_SCALE, Audio, resample, to_pcm_scale
from robustfeat.io.limits import MAX_RATE, MIN_RATE

DEFAULT_STRENGTH, MAX_STRENGTH = 1.0, 2.0
_LEAST_GAIN = 1e-3  # of a band's power, at a strength of 1
_PIECE_SECONDS, _OVERLAP_SECONDS = 10, 1


def check_strength(strength: float | None) -> float:
    if strength is None:
        return DEFAULT_STRENGTH
    if not isinstance(strength, Real) or not 0 <= strength <= MAX_STRENGTH:
        raise UserError(
            f"the strength is {strength!r}.\nGive a number from 0, which changes nothing, to "
            f"{MAX_STRENGTH:g}. The default is {DEFAULT_STRENGTH:g}."
        )
    return float(strength)


def enhance(samples: ArrayLike, rate: int, strength: float | None = None) -> Array:
    """`denoise` for a user's array. Floats come back as float32 within ±1, and PCM as int16."""
    if rate not in range(MIN_RATE, MAX_RATE + 1):
        raise UserError(f"{rate!r} is not a sample rate. Pass it in Hz, such as 16000.")
    cleaner = denoise(to_pcm_scale(samples), int(rate), strength)
    if np.asarray(samples).dtype.kind == "f":
        return cleaner / np.float32(FULL_SCALE)
    return np.rint(np.clip(cleaner, -FULL_SCALE, FULL_SCALE - 1)).astype(np.int16)


def denoise(
    samples: Waveform, rate: int, strength: float | None = None, weights: str | Path | None = None
) -> Waveform:
    """On the 16-bit scale. The result has the same length and timing, and does not clip."""
    blocks = denoised_blocks(
        lambda first, stop: samples[first:stop], len(samples), rate, strength, weights
    )
    return np.concatenate(list(blocks))


def denoised_blocks(
    read: Callable[[int, int], Waveform],
    num_samples: int,
    rate: int,
    strength: float | None = None,
    weights: str | Path | None = None,
) -> Iterator[Waveform]:
    """`denoise`, a few seconds at a time. `read(first, stop)` gives the input's samples.

    The strength multiplies each band's attenuation in dB.
    """
    exponent, network = check_strength(strength) / 2, load_network(weights)

    def run(first: int, stop: int) -> Waveform:
        piece = np.array(read(first, stop), np.float32)
        if not exponent or len(piece) * RATE <= WINDOW * rate:
            return piece
        energies = band_energies(resample(Audio(piece, rate), RATE).samples)
        power_gains = np.maximum(network.gains(energies), _LEAST_GAIN)
        piece = filter_bands(piece, rate, power_gains**exponent)
        # Taking out one part of a sound can raise its peaks. This leaves room for rounding.
        excess = np.abs(piece).max() / (FULL_SCALE - 2)
        return piece / excess if excess > 1 else piece

    return joined_pieces(run, num_samples, _PIECE_SECONDS * rate, _OVERLAP_SECONDS * rate)
