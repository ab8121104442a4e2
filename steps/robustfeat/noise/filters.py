"""The two telephone channels of Aurora-2, as zero-delay FIR filters at any sample rate.

They follow the standards' tables. Beyond those, they differ from the filters of Aurora's FaNT tool:
see docs/corpora.md. The released corpora depend on them, so they must not change.
"""

from functools import cache
from typing import Literal

import numpy as np

from robustfeat.noise.levels import BLOCK, Samples

Filter = Literal["g712", "mirs", "none"]

# Hz: dB. The first and last point of each are ours: they close the stop bands.
RESPONSES = {
    "g712": {
        0: -80, 100: -32.4, 150: -13.4, 200: -5.2, 250: -1.5, 300: 0, 3400: 0,
        3500: -1.5, 3600: -5.4, 3700: -13.7, 3800: -30.9, 4000: -80,
    },
    "mirs": {  # the modified IRS send characteristic of ITU-T P.830
        0: -80, 100: -31.7, 125: -24.7, 160: -17.2, 200: -13.3, 250: -10.3, 300: -8.5, 400: -7.0,
        500: -6.3, 600: -6.0, 800: -4.9, 1000: -3.7, 1250: -2.3, 1600: -0.5, 2000: 0.1,
        2500: 1.3, 3000: 2.0, 3150: 2.1, 3500: -0.3, 4000: -3.5, 6000: -80,
    },
}  # fmt: skip
HALF_LENGTH = 0.032  # s; resolves the 25 Hz between the closest points of the tables


@cache
def _taps(name: str, rate: int) -> Samples:
    """The impulse response: the table, linear in dB between its points, sampled and tapered."""
    from scipy.signal.windows import tukey

    half = round(HALF_LENGTH * rate)
    hertz, decibels = zip(*RESPONSES[name].items(), strict=True)
    gain = 10 ** (np.interp(np.fft.rfftfreq(32 * half, 1 / rate), hertz, decibels) / 20)
    response = np.roll(np.fft.irfft(gain), half)[: 2 * half + 1]
    return (response * tukey(2 * half + 1, 0.5)).astype(np.float32)


def apply_filter(samples: Samples, rate: int, name: Filter) -> Samples:
    """Pass samples through a channel. Length and timing are kept, so alignments stay valid."""
    from scipy.signal import fftconvolve

    if name == "none" or len(samples) == 0:
        return samples
    taps = _taps(name, rate)
    # Mirrored ends: with zeros, a DC offset or rumble would start with a click in the pass band.
    padded = np.pad(samples, len(taps) // 2, mode="reflect")
    filtered = np.empty(len(samples), np.float32)
    for start in range(0, len(samples), BLOCK):
        block = padded[start : start + BLOCK + len(taps) - 1]
        filtered[start : start + BLOCK] = fftconvolve(block, taps, mode="valid")
    return filtered
