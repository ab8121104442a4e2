"""What the pretrained network sees: mel bands at 16 kHz, from which gain and channel drop out."""

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.spectra.mel import mel_filters
from robustfeat.dsp.spectra.spectrum import Periodogram, window_function

RATE = 16000
WINDOW, SHIFT = 400, 160  # samples: Kaldi's frames
BANDS, LOW_HZ, HIGH_HZ = 64, 40.0, 7800.0
_FFT_SIZE = 512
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
    level = max(float(energies.mean(dtype=np.float64)) * BANDS, 1e-20)
    amplitude = np.sqrt(energies * np.float32(1 / level) + np.float32(_FLOOR))
    peaks = amplitude.mean(axis=0)
    amplitude /= peaks
    logarithm = np.log(amplitude)
    floors = -np.log(np.reciprocal(amplitude).mean(axis=0))
    views = np.hstack([logarithm + 0.7, 2.5 * np.sqrt(amplitude) - 2.1])
    summary = np.hstack([0.4 * np.log(peaks) + 1.5, 1.5 * logarithm.mean(axis=0) + 1, floors + 1.2])
    return views, summary
