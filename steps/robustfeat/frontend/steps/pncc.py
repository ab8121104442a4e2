"""The steps of power-normalised cepstra."""

from robustfeat.dsp.arrays import Array, row_sums
from robustfeat.dsp.spectra.gammatone import gammatone_filters
from robustfeat.frontend.step import (
    Context,
    Count,
    Domain,
    Fraction,
    Index,
    NonNegative,
    Real,
    Step,
)


class Gammatone(Step, tag="gammatone"):
    """Gammatone bands. A `high_hz` of zero or less counts down from half the rate."""

    frame_by_frame = True
    accepts = (Domain.SPECTRUM,)
    gives = Domain.BANDS
    only_multiplies = True

    bands: Count = 40
    low_hz: NonNegative = 200.0
    high_hz: Real = 0.0

    def apply(self, x: Array, context: Context) -> Array:
        rate = context.rate
        return x @ gammatone_filters(x.shape[1], rate, self.bands, self.low_hz, self.high_hz)


class AsymmetricSuppression(Step, tag="asymmetric-suppression"):
    """Weigh each band by the share of its medium-time power that is neither steady nor masked."""

    accepts = (Domain.BANDS,)

    time_reach: Index = 2  # M
    rise: Fraction = 0.999  # λa
    fall: Fraction = 0.5  # λb
    excitation: NonNegative = 2.0  # c
    decay: Fraction = 0.85  # λt; 0 turns temporal masking off
    masked: Fraction = 0.2  # μt
    band_reach: Index = 4  # N

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.enhancement.pncc import asymmetric_suppression

        power, context.notes["noise"] = asymmetric_suppression(
            x,
            time_reach=self.time_reach,
            rise=self.rise,
            fall=self.fall,
            excitation=self.excitation,
            decay=self.decay,
            masked=self.masked,
            band_reach=self.band_reach,
        )
        context.notes["subtracted-energy"] = row_sums(power)
        return power


class MeanPower(Step, tag="mean-power"):
    """Divide by a running mean of the power in all bands."""

    accepts = (Domain.SPECTRUM, Domain.BANDS)

    memory: Fraction = 0.999  # λμ

    def apply(self, x: Array, context: Context) -> Array:
        from robustfeat.dsp.enhancement.pncc import normalise_mean_power

        return normalise_mean_power(x, self.memory)
