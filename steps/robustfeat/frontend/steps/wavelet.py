"""The wavelet family's packet analysis, its two ways of removing noise, and a compression."""

from itertools import pairwise
from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array, row_sums
from robustfeat.dsp.enhancement.wiener_subtraction import Rule, subtract
from robustfeat.frontend.step import Context, Count, Domain, Fraction, NonNegative, Real, Step

Depth = Annotated[int, msgspec.Meta(ge=1, le=8)]
Milliseconds = Annotated[float, msgspec.Meta(ge=1, le=1000)]
Decibels = Annotated[float, msgspec.Meta(ge=-200, le=200)]
Factor = Annotated[float, msgspec.Meta(ge=0, le=100)]


class _Pruning(Step, kw_only=True):
    """A parameter that is given by name only, so that subclasses' own keep their places."""

    added_later = ("min_relative_width",)

    min_relative_width: Fraction = 0.0


class WaveletPackets(_Pruning, tag="wavelet-packets"):
    """The energy in each node of a packet tree, but for the lowest leaf.

    The depth defaults to 5, and to 6 above 12 kHz: leaves of 125 Hz at both 8 and 16 kHz. A
    level's window is `window_ms`, or `min_coefficients` of its coefficients if that is longer.
    Nodes narrower than `min_relative_width` times their lower edge are left out as well.
    """

    accepts = (Domain.WAVEFORM,)
    gives = Domain.BANDS

    wavelet: str = "sym20"
    depth: Depth | None = None
    window_ms: Milliseconds = 20.0
    min_coefficients: Count = 8

    def apply(self, x: Array, context: Context) -> Array:
        return self.pruned(self.energies(x, context), context.rate)

    def pruned(self, energies: Array, rate: int) -> Array:
        """The first leaf, node 32 of 63, holds hum and rumble but no speech."""
        from robustfeat.dsp.wavelets.wavelet_packets import band_numbers

        unwanted = band_numbers(self.depth_at(rate)) * self.min_relative_width > 1
        unwanted[len(unwanted) // 2] = True
        return np.delete(energies, unwanted, axis=1)

    def depth_at(self, rate: int) -> int:
        return self.depth or (6 if rate > 12000 else 5)

    def energies(self, x: Array, context: Context, thresholds: Array | None = None) -> Array:
        from robustfeat.dsp.wavelets.wavelet_packets import packet_energies

        spacing = 2 ** np.arange(self.depth_at(context.rate) + 1)
        windows = np.maximum(self.window_ms * context.rate / 1000, self.min_coefficients * spacing)
        return packet_energies(x - x.mean(), context.rate, self.wavelet, windows, thresholds)


class Tracker(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The parameters of `dsp.gated_tracker.track_noise`."""

    start_frames: Count = 15
    gamma: Fraction = 0.9
    k: NonNegative = 4.0
    vad_db: Decibels = 0.7

    def noise_power(self, power: Array, context: Context) -> Array:
        from robustfeat.dsp.noise_tracking.gated_tracker import track_noise

        noise = track_noise(np.sqrt(power), self.start_frames, self.gamma, self.k, self.vad_db)
        context.notes["noise"] = np.square(noise, out=noise)
        return noise


class ThresholdedPackets(WaveletPackets, tag="thresholded-packets"):
    """As `wavelet-packets`, with each coefficient shrunk by `alpha` deviations of the noise."""

    alpha: Factor = 1.0
    tracker: Tracker = Tracker()

    def apply(self, x: Array, context: Context) -> Array:
        noise = self.tracker.noise_power(self.energies(x, context), context)
        energies = self.pruned(self.energies(x, context, self.alpha * np.sqrt(noise)), context.rate)
        context.notes["subtracted-energy"] = row_sums(energies)
        return energies


class WienerSubtraction(Step, tag="wiener-subtraction"):
    """Subtract `alpha` times the tracked noise from each amplitude, down to a share `beta`.

    Each is a number, or the corners [SNR in dB, value] of a line over the frame's SNR.
    """

    accepts = (Domain.SPECTRUM, Domain.BANDS)

    rule: Rule = "wiener"
    alpha: Factor | tuple[tuple[Real, Factor], ...] = (
        (0.0, 3.0),
        (3.0, 2.0),
        (8.0, 1.0),
        (20.0, 0.0),
    )
    beta: Fraction | tuple[tuple[Real, Fraction], ...] = ((0.0, 0.008), (6.0, 0.03), (15.0, 0.1))
    tracker: Tracker = Tracker()

    def __post_init__(self) -> None:
        for name, curve in (("alpha", self.alpha), ("beta", self.beta)):
            if isinstance(curve, tuple) and (
                not curve or any(a[0] >= b[0] for a, b in pairwise(curve))
            ):
                raise ValueError(f"{name} needs corners [SNR, value], in rising order of SNR")

    def apply(self, x: Array, context: Context) -> Array:
        noise = self.tracker.noise_power(x, context)
        power = subtract(x, noise, self.alpha, self.beta, self.rule)
        context.notes["subtracted-energy"] = row_sums(power)
        return power


class PowerLaw(Step, tag="power-law"):
    """A root of each energy over the utterance's mean energy, in place of the logarithm."""

    accepts = (Domain.SPECTRUM, Domain.BANDS)
    gives = Domain.FEATURES

    exponent: Annotated[float, msgspec.Meta(gt=0, le=1)] = 0.15

    def apply(self, x: Array, context: Context) -> Array:
        return (x / max(float(x.mean()), ENERGY_FLOOR)) ** self.exponent
