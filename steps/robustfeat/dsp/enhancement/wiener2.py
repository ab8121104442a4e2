"""The two-stage mel-warped Wiener filter of ETSI ES 202 050, without its delay.

Each stage works out gains for every 10 ms block, smooths them over mel bands, and applies them
to the waveform as a short zero-phase filter. Lengths are the standard's in milliseconds, so
other rates than 8 kHz need no splitting into bands.
"""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import Array, Spectrogram, Waveform
from robustfeat.dsp.enhancement import wiener2_gains as rules
from robustfeat.dsp.spectra.framing import frame_length, frame_shift
from robustfeat.dsp.spectra.spectrum import periodogram
from robustfeat.native.kernel import Kernel

_STANDARD_RATE = 8000
_MEL_BANDS = 25  # up to 4 kHz, with one at each end
_WIDEST_STEP_HZ = 375  # theirs at 4 kHz; much wider steps would alias within the filter's length
_OFFSET_POLE = 1 - 1 / 1024  # at 8 kHz


def denoise(samples: Waveform, rate: int) -> tuple[Waveform, Spectrogram]:
    """The filtered waveform, sample for sample, and the noise power in the input, (blocks, bins).

    Leading digital silence is passed over, or it would be taken for the noise.
    """
    shift = frame_shift(rate)
    silent = int(np.argmax(samples != 0)) // shift
    count = -(-len(samples) // shift)
    output = np.zeros(count * shift, np.float32)
    output[: len(samples)] = samples
    signal = output[silent * shift :]  # both stages work in place

    clean, noise = _first_stage(signal, rate)
    _second_stage(signal, rate, clean)
    _remove_offset(signal, _OFFSET_POLE ** (_STANDARD_RATE / rate))
    return output[: len(samples)], noise[np.maximum(np.arange(count) - silent, 0)] ** 2


def _first_stage(signal: Waveform, rate: int) -> tuple[Array, Spectrogram]:
    """Filter out the noise heard in pauses. Returns each block's clean level, and the noise."""
    rows = signal.reshape(-1, frame_shift(rate))
    speech = rules.detect_speech(np.einsum("ij,ij->i", rows, rows) * (_STANDARD_RATE / rate))
    power, smoothed = _spectra(signal, rate)
    noise = rules.noise_in_pauses(smoothed, speech)
    gains, clean = rules.wiener_gains(power, smoothed, noise)
    _filter(rows, gains @ filter_design(gains.shape[1], rate))
    return clean, noise


def _second_stage(signal: Waveform, rate: int, clean: Array) -> None:
    """Filter out the noise that is left: strongly in pauses, and lightly in speech."""
    power, smoothed = _spectra(signal, rate)
    noise = rules.residual_noise(smoothed)
    gains, _ = rules.wiener_gains(power, smoothed, noise)
    gains -= 1
    gains *= rules.gain_factors(clean, noise.sum(axis=1))[:, None]
    gains += 1
    _filter(signal.reshape(len(gains), -1), gains @ filter_design(gains.shape[1], rate))


@cache
def filter_design(bins: int, rate: int) -> Array:
    """From gains to a filter's taps, (bins, taps): mel smoothing, an inverse DCT and a window."""
    hz, nyquist = np.linspace(0, rate / 2, bins), rate / 2
    top = _STANDARD_RATE / 2
    warped = np.geomspace(700, 700 + top, _MEL_BANDS) - 700
    peaks = np.concatenate([warped, np.arange(top, nyquist, _WIDEST_STEP_HZ), [nyquist]])
    peaks = np.unique(np.round(np.minimum(peaks, nyquist) / hz[1])) * hz[1]
    triangles = np.stack([np.interp(hz, peaks, row) for row in np.eye(len(peaks))], axis=1)
    triangles /= triangles.sum(axis=0)

    centres = np.concatenate([[0], hz @ triangles[:, 1:-1], [nyquist]])
    edges = np.pad(centres, 1, mode="edge")
    widths = (edges[2:] - edges[:-2]) / rate
    lags = np.arange(-(rate // 1000), rate // 1000 + 1)
    inverse_dct = widths[:, None] * np.cos(2 * np.pi / rate * np.outer(centres, lags))
    window = np.cos(np.pi * lags / len(lags)) ** 2
    return (triangles @ inverse_dct * window).astype(np.float32)


def _spectra(signal: Waveform, rate: int) -> tuple[Spectrogram, Spectrogram]:
    """Each block's power at half the FFT's resolution, and its mean with the block before.

    The 25 ms window opens 2.5 ms before its block.
    """
    shift, length = frame_shift(rate), frame_length(rate)
    padded = np.zeros(len(signal) + length - shift, np.float32)
    padded[shift // 4 :][: len(signal)] = signal
    power = _pair_bins(periodogram(padded, rate, "hanning", 0, False, None).power())
    power *= (_STANDARD_RATE / rate) ** 2
    smoothed = power / 2
    smoothed[1:] += smoothed[:-1]
    return power, smoothed


def _pair_bins(fine: Spectrogram) -> Spectrogram:
    power = fine[:, ::2] / 2
    power[:, :-1] += fine[:, 1::2] / 2
    power[:, -1] = fine[:, -1]
    return power


def _filter(rows: Array, taps: Array) -> None:
    """Pass each block of `rows`, (blocks, samples), through its own centred filter, in place."""
    _convolve(rows, taps, np.zeros(rows.shape[1] + taps.shape[1] - 1, np.float32))


@Kernel
def _convolve(rows: Array, taps: Array, source: Array) -> None:
    count, shift = rows.shape
    reach = taps.shape[1] // 2
    for t in range(count):
        row = rows[t]
        for n in range(reach):
            source[n] = source[shift + n]
            source[reach + shift + n] = rows[t + 1, n] if t + 1 < count else 0
        inner = source[reach:]
        for n in range(shift):
            inner[n] = row[n]
            row[n] = 0
        for lag in range(taps.shape[1]):
            tap, delayed = taps[t, lag], source[lag:]
            for n in range(shift):
                row[n] += tap * delayed[n]


@Kernel
def _remove_offset(signal: Waveform, pole: float) -> None:
    before, output = 0.0, 0.0
    for n in range(len(signal)):
        output = (signal[n] - before) + pole * output
        before, signal[n] = signal[n], output
