"""The harmonicity measure h_t (Chen, Wan and Lee), and plain periodicity for clean speech."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Waveform
from robustfeat.dsp.spectra.framing import blocks, frame_length, frame_shift, num_frames
from robustfeat.dsp.spectra.spectrum import Periodogram, window_function
from robustfeat.native.kernel import Kernel
from robustfeat.native.lanes import LANES, full, load, store, whole

BIN_HZ = 15.625  # a 512-point FFT at 8 kHz; the kernel's five taps then span one harmonic
PITCH_HZ = (75.0, 400.0)
MAX_WINDOW_MS = 1000 / BIN_HZ
_PERIODICITY_WINDOW_MS = 40  # three periods of the lowest pitch


def frame_harmonicity(power: Array, previous: Array, width: float, decay: float) -> float:
    """Σ a^(l−1) Y(l) for one frame, from its low-passed power spectrum and the previous frame's.

    Harmonics make the spectra's cross-correlation ripple at the pitch. Y(1), Y(2), ... are what the
    combs find in its logarithm, largest first. Systems call `harmonic_score`, which is compiled.
    """
    lags = len(power) // 2
    correlation = np.correlate(power, previous, mode="full")[len(power) - 1 :][:lags]
    outputs = np.maximum(np.log(correlation) @ comb_filters(lags, width), 0)
    return float(np.sort(outputs)[::-1] @ decay ** np.arange(len(outputs)))


@cache
def comb_filters(lags: int, width: float) -> Array:
    """One comb for each whole number of bins in the pitch range: (lags, pitches).

    Each has the kernel exp(-k²/width²), |k| ≤ 2, at every multiple of its pitch, and then zero
    mean and unit norm.
    """
    low, high = (round(hz / BIN_HZ) for hz in PITCH_HZ)
    pitch, lag = np.arange(low, high + 1), np.arange(lags)[:, None]
    k = np.minimum(lag % pitch, -lag % pitch)
    combs = np.where(k <= 2, np.exp(-((k / width) ** 2)), 0.0)
    combs[0] = combs[1]  # every spectrum matches its neighbour best at lag 0, harmonic or not
    combs -= combs.mean(axis=0)
    return combs / np.maximum(np.linalg.norm(combs, axis=0), 1e-12)


def harmonic_score(
    samples: Waveform, rate: int, *, window_ms: float, cutoff_hz: float, width: float, decay: float
) -> Array:
    """Σ decay^(l-1) Y(l) over the combs' clipped outputs Y, largest first: (frames,).

    The combs filter the log of the cross-correlation, along frequency, of each frame's power
    spectrum with the previous frame's. The first frame stands in for its own predecessor. The
    low-pass is ideal: bins above the cut-off are left out. The signal's gain cancels.
    """
    if cutoff_hz > rate / 2:
        raise ValueError(f"a cut-off of {cutoff_hz:g} Hz does not fit audio at {rate} Hz")
    bins = int(cutoff_hz / BIN_HZ)
    lags = bins // 2  # beyond that, too little of the two spectra overlaps
    padded, length = _mirrored(samples, rate, window_ms)
    window, shift, size = (
        window_function("hamming", length),
        frame_shift(rate),
        round(rate / BIN_HZ),
    )
    combs = comb_filters(lags, width)
    weights = decay ** np.arange(combs.shape[1])[::-1]
    score = np.empty(num_frames(len(samples), rate))
    for block in blocks(len(score)):
        first = max(block.start - 1, 0)
        piece = padded[first * shift : (block.stop - 1) * shift + length]
        power = Periodogram(piece, shift, window, size, bins).power()
        correlation = np.empty((len(power), whole(lags)), np.float32)
        _correlate(power, np.zeros(bins + whole(lags), np.float32), correlation)
        logs = np.log(np.maximum(correlation[block.start - first :], ENERGY_FLOOR**2))
        outputs = np.maximum(logs[:, :lags] @ combs, 0)
        outputs.sort()
        score[block] = outputs @ weights
    return score


@Kernel
def _correlate(power: Array, padded: Array, correlation: Array) -> None:
    """Σ_k P_t(k + lag) P_{t−1}(k), with a lag in each lane. `padded` comes filled with zeros."""
    frames, bins = power.shape
    for t in range(frames):
        before = power[max(t - 1, 0)]
        for k in range(bins):
            padded[k] = power[t, k]
        for lag in range(0, correlation.shape[1], LANES):
            even = odd = full(0)  # two sums, so that neither waits for the other
            for k in range(0, bins - lag - 1, 2):
                even = even + load(padded, lag + k) * before[k]
                odd = odd + load(padded, lag + k + 1) * before[k + 1]
            if (bins - lag) % 2:
                even = even + load(padded, bins - 1) * before[bins - lag - 1]
            store(correlation[t], lag, even + odd)


def unit_range(score: Array) -> Array:
    """h_t: the score scaled to [0, 1] over the utterance. A constant one becomes 0."""
    return (score - score.min()) / max(np.ptp(score), 1e-3)


def periodicity(samples: Waveform, rate: int) -> Array:
    """Each frame's highest normalised autocorrelation in the pitch range: (frames,).

    About 1 for a periodic signal and 0.2 for white noise.
    """
    from scipy.fft import irfft, rfft

    padded, length = _mirrored(samples, rate, _PERIODICITY_WINDOW_MS)
    frames = sliding_window_view(padded, length)[:: frame_shift(rate)]
    lags = np.arange(round(rate / PITCH_HZ[1]), round(rate / PITCH_HZ[0]) + 1)
    peak = np.empty(len(frames))
    for block in blocks(len(frames)):
        x = frames[block] - frames[block].mean(axis=1, keepdims=True, dtype=np.float64)
        products = irfft(np.abs(rfft(x, 2 * length)) ** 2)[:, lags]
        energy = np.cumsum(x**2, axis=1)
        head, tail = energy[:, length - 1 - lags], energy[:, -1:] - energy[:, lags - 1]
        peak[block] = (products / np.sqrt(head * tail + ENERGY_FLOOR)).max(axis=1)
    return peak


def _mirrored(samples: Waveform, rate: int, window_ms: float) -> tuple[Waveform, int]:
    """The signal extended for windows of another length with the usual centres, and that length."""
    length = max(int(window_ms * rate / 1000), frame_length(rate))
    extra = length - frame_length(rate)
    if len(samples) <= extra:
        return np.pad(samples, (extra // 2, extra - extra // 2), mode="reflect"), length
    before, after = samples[1 : extra // 2 + 1], samples[-(extra - extra // 2) - 1 : -1]
    return np.concatenate([before[::-1], samples, after[::-1]]), length
