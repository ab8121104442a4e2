"""Synthetic room responses: a direct path, some early reflections, and a decaying tail."""

import numpy as np
import scipy.fft
from numpy.random import Generator

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.networks.student_input import RATE

LONGEST = RATE  # samples of any response that are used
_BAND_CENTRES_HZ = (125, 500, 1500, 3500, 8000)


def synthetic_room(rng: Generator) -> Array:
    """Reverberation times run from 0.15 to 1.4 s, and are shorter at high frequencies."""
    t60 = np.exp(rng.uniform(np.log(0.15), np.log(1.4)))
    time = np.arange(min(int(t60 * RATE), LONGEST)) / RATE
    # Reflections are sparse at first, and grow denser with the square of time.
    density = np.minimum(0.01 + (time / rng.uniform(0.01, 0.08)) ** 2, 1)
    echoes = rng.standard_normal(len(time)) * (rng.random(len(time)) < density) / np.sqrt(density)
    spectrum, hz = scipy.fft.rfft(echoes), scipy.fft.rfftfreq(len(time), 1 / RATE)
    bands = len(_BAND_CENTRES_HZ)
    times = t60 * np.linspace(1.15, rng.uniform(0.4, 1), bands) * rng.uniform(0.8, 1.2, bands)
    response = np.zeros(len(time))
    for alone, band_t60 in zip(np.eye(bands), times, strict=True):
        band = scipy.fft.irfft(spectrum * np.interp(hz, _BAND_CENTRES_HZ, alone), len(time))
        response += band * 10 ** (-3 * time / band_t60)
    response[: rng.integers(16, 160)] = 0
    direct_to_reverberant_db = rng.uniform(-11, 9)
    response *= 10 ** (-direct_to_reverberant_db / 20) / np.linalg.norm(response)
    response[0] = 1
    return response.astype(np.float32)
