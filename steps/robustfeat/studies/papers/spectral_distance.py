"""How close q-LSMN brings noisy spectra to clean ones (Pardede, Iwano and Shinoda, 2013)."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, Spectrogram
from robustfeat.dsp.normalisation.qlsmn import qlog_mean
from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.dsp.spectra.spectrum import power_spectrum
from robustfeat.errors import UserError
from robustfeat.frontend.step import Context
from robustfeat.frontend.steps.qlog import SpectralSubtraction
from robustfeat.io.audio import Audio
from robustfeat.noise.filters import Filter
from robustfeat.noise.mix import MAX_SNR_DB, Speech, mix, without_noise
from robustfeat.noise.recording import load_noise

log = logging.getLogger(__name__)

TELEPHONE_HZ = 4000  # above this, the filters leave nothing but rounding noise
_DB_PER_NAT = 10 / math.log(10)


@dataclass(frozen=True)
class Experiment:
    noise: str  # a file, or a generated noise
    filters: tuple[Filter, ...]  # the channels of the noisy speech; the clean passes the first
    snrs: tuple[float, ...]  # dB; infinity leaves the channel as the only difference
    qs: tuple[float, ...]
    subtract: bool = False  # spectral subtraction before q-LSMN, on both sides
    seed: int = 0

    def __post_init__(self) -> None:
        for q in self.qs:
            if not 0 <= q <= 1:
                raise UserError(f"q = {q:g} is out of range. Give values from 0 to 1.")
        for snr in self.snrs:
            if not (abs(snr) <= MAX_SNR_DB or snr == math.inf):
                raise UserError(
                    f"an SNR of {snr:g} dB does not fit 16 bits. Stay within ±{MAX_SNR_DB} dB."
                )


class Distances(NamedTuple):
    """Mean distances in dB, each (filters, snrs, qs). NaN where there is no such cell."""

    experiment: Experiment
    utterances: int
    overall: Array
    valleys: Array


class Reference:
    """One utterance's clean spectrogram, ready to be compared with estimates of it at each q."""

    def __init__(self, power: Spectrogram, qs: Iterable[float]) -> None:
        self._power = np.maximum(power, ENERGY_FLOOR)
        self._means = [(q, qlog_mean(self._power, q).astype(np.float32)) for q in qs]

    def cells(self) -> Array:
        """(2, qs): how many cells there are, and how many are valleys: below their bin's mean."""
        valleys = [np.count_nonzero(self._power < mean) for _, mean in self._means]
        return np.array([[self._power.size] * len(valleys), valleys])

    def distance_sums(self, estimate: Spectrogram) -> Array:
        """(2, qs): |10 log10(clean / estimate)| after q-LSMN of both, summed over those cells."""
        estimate = np.maximum(estimate, ENERGY_FLOOR)
        log_ratio = np.log(self._power / estimate)
        sums = []
        for q, mean in self._means:
            gap = np.abs(log_ratio - np.log(mean / qlog_mean(estimate, q)).astype(np.float32))
            sums.append([cells.sum(dtype=np.float64) for cells in (gap, gap[self._power < mean])])
        return _DB_PER_NAT * np.array(sums).T


def measure(audio: Iterable[tuple[str, Audio]], experiment: Experiment) -> Distances:
    """Corrupt each utterance as `robustfeat corrupt` does, and pool all cells of all of them."""
    filters, snrs, qs = experiment.filters, experiment.snrs, experiment.qs
    sums, cells = np.zeros((2, len(filters), len(snrs), len(qs))), np.zeros((2, len(qs)))
    noise, used, skipped = None, 0, []
    for utt, (samples, rate) in audio:
        if noise is None:
            noise = load_noise(experiment.noise, rate, experiment.seed)
        speech = Speech(samples, rate)
        if num_frames(len(samples), rate) == 0 or speech.level is None:
            skipped.append(utt)
            continue
        clean = without_noise(speech, filters[0]).samples
        reference = Reference(_spectrogram(clean, rate, experiment), qs)
        cells += reference.cells()
        for (i, channel), (j, snr) in product(enumerate(filters), enumerate(snrs)):
            if snr == math.inf:
                noisy = without_noise(speech, channel)
            else:
                noisy = mix(speech, noise, snr, channel, utt, experiment.seed)
            sums[:, i, j] += reference.distance_sums(_spectrogram(noisy.samples, rate, experiment))
        used += 1
    if not used:
        raise UserError(
            "every utterance is silent or shorter than one frame.\n"
            "Name a data directory of clean speech, and check its channel."
        )
    if skipped:
        log.warning(
            "skipped %d utterances that are silent or shorter than one frame, such as %s",
            len(skipped),
            skipped[0],
        )
    overall, valleys = sums / np.where(cells > 0, cells, np.nan)[:, None, None]
    return Distances(experiment, used, overall, valleys)


def _spectrogram(samples: Array, rate: int, experiment: Experiment) -> Spectrogram:
    power = power_spectrum(samples, rate)
    if experiment.subtract:
        power = SpectralSubtraction().apply(power, Context(rate, {}, {}))
    if set(experiment.filters) == {"none"}:
        return power
    return power[:, : 1 + (power.shape[1] - 1) * 2 * TELEPHONE_HZ // rate]
