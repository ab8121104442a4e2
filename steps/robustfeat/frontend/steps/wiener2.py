"""The steps of the front end that follows ETSI ES 202 050."""

from functools import cache

import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING, num_frames, using
from robustfeat.dsp.spectra.mel import mel_filters
from robustfeat.dsp.spectra.spectrum import frame_energy
from robustfeat.frontend.step import Context, Domain, Fraction, Step


class TwoStageWiener(Step, tag="two-stage-wiener"):
    """Filter the noise out of the waveform, twice, with gains that are smoothed in mel."""

    accepts = (Domain.WAVEFORM,)

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.enhancement.wiener2 import denoise

        with using(DEFAULT_FRAMING):  # the filter's own blocks, whatever frames are cut afterwards
            filtered, noise = denoise(x, context.rate)
            context.notes["noise"] = noise[: num_frames(len(x), context.rate)]
        return filtered


class PitchWeightedSpectrum(Step, tag="pitch-weighted-spectrum"):
    """As `power-spectrum`, with the loud part of each pitch period raised and the rest lowered."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.SPECTRUM

    depth: Fraction = 0.2
    preemphasis: Fraction = 0.9

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.enhancement.wiener2_waveform import pitch_weighted_spectrum

        power, energy = pitch_weighted_spectrum(x, context.rate, self.depth, self.preemphasis)
        context.notes.update({"waveform": x, "subtracted-energy": energy})
        return power


class BlindEqualisation(Step, tag="blind-equalisation"):
    """Slowly remove from log mel energies what sets their mean shape apart from a flat spectrum."""

    step_size: Fraction = 0.0087890625

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.enhancement.wiener2_equaliser import equalise_blindly

        flat = _flat_spectrum(context.rate, x.shape[1])
        return equalise_blindly(x, _log_energy(context), flat, self.step_size)


class MixEnergy(Step, tag="mix-energy"):
    """Move the mean of each frame's log band energies, and so C0, towards its log energy."""

    weight: Fraction = 0.4

    def apply(self, x: Array, context: Context) -> Array:
        return x + self.weight * (_log_energy(context) - x.mean(axis=1))[:, None]


def _log_energy(context: Context) -> Array:
    energy = context.notes.get("subtracted-energy")
    if energy is None:
        energy = frame_energy(context.notes.get("waveform", context.audio.samples), context.rate)
    return np.log(np.maximum(energy, ENERGY_FLOOR))


@cache
def _flat_spectrum(rate: int, bands: int) -> Array:
    """The log areas of the mel bands over their default range, on a grid of about 4 Hz."""
    return np.log(mel_filters(rate // 8 + 1, rate, bands, 64.0, 0.0).sum(axis=0))
