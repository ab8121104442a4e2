"""What the pretrained network sees: mel bands at 16 kHz, from which gain and channel drop out."""

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.spectra.mel import mel_filters
from robustfeat.dsp.spectra.spectrum import Periodogram, window_function
from robustfeat.native.elementary import log
from robustfeat.native.kernel import Kernel

RATE = 16000
WINDOW, SHIFT = 400, 160  # samples: Kaldi's frames
BANDS, LOW_HZ, HIGH_HZ = 64, 40.0, 7800.0
_FFT_SIZE = 512
_F = np.float32
_FLOOR = 1e-8  # of a frame's mean power. The empty bands of narrow-band audio lie on it


def band_energies(samples: Waveform, shift: int = SHIFT) -> Array:
    """(frames, BANDS), from float32 samples at 16 kHz."""
    bins = _FFT_SIZE // 2 + 1
    spectrum = Periodogram(
        samples, shift, window_function("hanning", WINDOW), _FFT_SIZE, bins, 0.97
    )
    return spectrum @ mel_filters(bins, RATE, BANDS, LOW_HZ, HIGH_HZ)


def network_input(energies: Array) -> tuple[Array, Array]:
    """Two views of each frame, (frames, 2 BANDS), and a summary of them all, (3 BANDS,).

    Both views are relative to each band's peaks, which noise and pauses move least: the log, which
    shows the valleys, and the fourth root, which shows the peaks. The summary has what that left
    out: the peaks' own spectrum, and how far below them each band's mean and its floor lie.
    The constants only bring each value near a mean of 0 and a deviation of 1.
    """
    if energies.shape[1:] != (BANDS,):
        raise ValueError(f"the network takes {BANDS} bands a frame, not {energies.shape}")
    level = max(float(energies.mean(dtype=np.float64)) * BANDS, 1e-20)
    amplitudes = np.sqrt(energies * _F(1 / level) + _F(_FLOOR), dtype=_F)
    views, summary = np.empty((len(energies), 2 * BANDS), _F), np.zeros(3 * BANDS, _F)
    _describe(amplitudes, amplitudes.sum(axis=0) / _F(len(energies)), views, summary)
    return views, summary


@Kernel
def _describe(amplitudes: Array, peaks: Array, views: Array, summary: Array) -> None:
    """The last two thirds of `summary` first gather sums of logarithms and of reciprocals."""
    means, floors = summary[BANDS : 2 * BANDS], summary[2 * BANDS :]
    for t in range(len(amplitudes)):
        row, logarithms, roots = amplitudes[t], views[t, :BANDS], views[t, BANDS:]
        for band in range(len(peaks)):
            relative = row[band] / peaks[band]
            logarithm = log(relative)
            logarithms[band] = logarithm + _F(0.7)
            roots[band] = _F(2.5) * np.sqrt(relative) - _F(2.1)
            means[band] += logarithm
            floors[band] += _F(1) / relative
    frames = _F(len(amplitudes))
    for band in range(len(peaks)):
        summary[band] = 0.4 * log(peaks[band]) + 1.5
        means[band] = 1.5 * means[band] / frames + 1
        floors[band] = 1.2 - log(floors[band] / frames)
