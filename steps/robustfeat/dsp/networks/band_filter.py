"""Applying a gain for each mel band and frame to a waveform, at the waveform's own rate."""

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.networks.student_input import BANDS, HIGH_HZ, LOW_HZ, RATE, SHIFT, WINDOW
from robustfeat.dsp.spectra.mel import hz_to_mel
from robustfeat.dsp.timing import rows_at

_HOP_SECONDS = 0.008
_HOPS_A_WINDOW = 4


def spreading(hz: Array) -> Array:
    """The matrix from the bands' gains to the gains at these frequencies."""
    low, high = hz_to_mel(LOW_HZ), hz_to_mel(HIGH_HZ)
    band = (hz_to_mel(hz) - low) / (high - low) * (BANDS + 1) - 1
    return rows_at(np.eye(BANDS, dtype=np.float32), band).T


def filter_bands(samples: Waveform, rate: int, amplitude_gains: Array) -> Waveform:
    """Weighted overlap-add, with no delay. Gains of 1 give the samples back.

    The gains are (frames, BANDS), on the frames of `band_energies`. Frequencies outside the
    bands take the nearest band's gain.
    """
    from scipy.fft import irfft, rfft

    hop = round(_HOP_SECONDS * rate)
    size = _HOPS_A_WINDOW * hop
    lead = size - hop
    padded = np.pad(samples, (lead, lead + -len(samples) % hop))
    window = np.hanning(size + 1)[:-1].astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(padded, size)[::hop] * window

    seconds = (hop * np.arange(len(frames)) + size / 2 - lead) / rate
    in_time = rows_at(amplitude_gains, (seconds * RATE - WINDOW / 2) / SHIFT)
    spread = spreading(np.fft.rfftfreq(size, 1 / rate))

    frames = irfft(rfft(frames) * (in_time @ spread), size)
    frames *= window * (hop / np.square(window).sum())
    hops = np.zeros((len(padded) // hop, hop), np.float32)
    for part in range(_HOPS_A_WINDOW):
        hops[part : part + len(frames)] += frames[:, part * hop : (part + 1) * hop]
    return hops.ravel()[lead : lead + len(samples)]
