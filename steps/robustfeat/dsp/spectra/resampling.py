"""The resampler behind Kaldi's --allow-downsample and --allow-upsample.

It is a short filter with a wide transition band, so the highest mel bands depend on using this one.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robustfeat.dsp.arrays import Array, Waveform

_CUTOFF = 0.99  # of half the lower rate
_ZERO_CROSSINGS = 6  # on either side of the filter's centre


def resample_as_kaldi(samples: Waveform, rate: int, new_rate: int) -> Waveform:
    """Interpolate with a sinc under a Hann window. Beyond its ends the signal is zero."""
    starts, taps = _filters(rate, new_rate)
    phases, width = taps.shape
    period = rate * phases // new_rate  # input samples, after which the phases repeat
    output = np.empty(-(-len(samples) * new_rate // rate), np.float32)
    windows = sliding_window_view(np.pad(samples, width), width)
    for phase in range(min(phases, len(output))):
        target = output[phase::phases]
        inputs = windows[width + starts[phase] :: period][: len(target)]
        target[:] = np.einsum("ij,j->i", inputs, taps[phase])
    return output


@lru_cache(8)
def _filters(rate: int, new_rate: int) -> tuple[Array, Array]:
    """For each output sample of one period: its first input sample, and its weights."""
    cutoff_hz = _CUTOFF * min(rate, new_rate) / 2
    reach = _ZERO_CROSSINGS / (2 * cutoff_hz)  # seconds
    times = np.arange(new_rate // math.gcd(rate, new_rate)) / new_rate
    starts = np.ceil((times - reach) * rate).astype(int)
    offsets = (starts[:, None] + np.arange(int(2 * reach * rate) + 1)) / rate - times[:, None]
    window = np.where(np.abs(offsets) < reach, np.cos(np.pi / 2 * offsets / reach) ** 2, 0)
    taps = 2 * cutoff_hz / rate * np.sinc(2 * cutoff_hz * offsets) * window
    return starts, taps.astype(np.float32)
