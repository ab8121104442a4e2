"""q-log spectral mean normalisation (Pardede, Iwano and Shinoda, 2013)."""

from collections.abc import Sequence

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Spectrogram, floating
from robustfeat.dsp.spectra.logarithm import floored_log
from robustfeat.native.elementary import expm1
from robustfeat.native.kernel import Kernel


def divide_by_power_mean(power: Spectrogram, q: float) -> Spectrogram:
    """q-LSMN: P / exp_q(mean over frames of log_q P), for q below 1.

    power: (frames, bins), positive. Systems call `qlsmn`, which is faster and holds up to q = 1.
    """
    log_q = (power ** (1 - q) - 1) / (1 - q)
    return power / (1 + (1 - q) * log_q.mean(axis=0)) ** (1 / (1 - q))


def qlog_mean(power: Spectrogram, q: float | Array) -> Array:
    """exp_q of each bin's mean log_q over frames: its power mean of order 1 - q.

    power: (frames, bins). q: one value, or one a bin. q = 1 gives the geometric mean.
    """
    # log_q x = expm1((1 - q) ln x) / (1 - q) stays exact as q nears 1. Taking out the geometric
    # mean first keeps the argument small, whatever the bin's gain.
    order = np.maximum(1 - np.asarray(q, np.float64), 1e-12)
    logs = floored_log(floating(power))
    centre = _column_means(logs).astype(logs.dtype)
    factors = np.full_like(centre, order)
    if logs.dtype == np.float32:
        _scaled_expm1(logs, centre, factors)
    else:
        logs = np.expm1((logs - centre) * factors)
    excess = _column_means(logs)
    return np.exp(centre + np.log1p(excess) / order)


def qlsmn(power: Spectrogram, q: float | Array) -> Spectrogram:
    """Divide each bin by its power mean of order 1 - q. q = 1 is LSMN."""
    return _floored_over(floating(power), qlog_mean(power, q))


def q_of_bins(band_qs: Sequence[float], bins: int) -> Array:
    """One q a bin, from one for each of some equally wide bands."""
    if len(band_qs) > bins:
        raise ValueError(f"q has {len(band_qs)} values, but there are only {bins} bins or bands")
    return np.asarray(band_qs)[np.arange(bins) * len(band_qs) // bins]


def _floored_over(power: Spectrogram, divisors: float | Array) -> Spectrogram:
    result = np.empty(power.shape, power.dtype)
    _floor_and_divide(power, np.full(power.shape[1], divisors, power.dtype), result)
    return result


@Kernel
def _floor_and_divide(power: Spectrogram, divisors: Array, result: Spectrogram) -> None:
    floor = power.dtype.type(ENERGY_FLOOR)
    for m in range(len(power)):
        for k in range(len(divisors)):
            result[m, k] = (floor if power[m, k] < floor else power[m, k]) / divisors[k]


@Kernel
def _scaled_expm1(x: Array, origins: Array, factors: Array) -> None:
    for m in range(len(x)):
        for k in range(len(origins)):
            x[m, k] = expm1((x[m, k] - origins[k]) * factors[k])


def _column_means(x: Array) -> Array:
    """In float64. NumPy is slow where it must widen as it sums."""
    totals = np.zeros(x.shape[1])
    _add_rows(x, totals)
    return totals / len(x)


@Kernel
def _add_rows(x: Array, totals: Array) -> None:
    for m in range(len(x)):
        for k in range(len(totals)):
            totals[k] += x[m, k]
