"""The steps from a waveform to mel cepstra."""

from typing import Annotated, Any, Literal, cast

import msgspec
import numpy as np

from robustfeat.dsp.arrays import ENERGY_FLOOR, Array
from robustfeat.dsp.spectra.cepstrum import dct_basis
from robustfeat.dsp.spectra.dither import Dithering
from robustfeat.dsp.spectra.framing import frame_length
from robustfeat.dsp.spectra.logarithm import floored_log
from robustfeat.dsp.spectra.mel import NO_WARP, Warp, mel_corners, mel_filters
from robustfeat.dsp.spectra.spectrum import (
    BLACKMAN_COEFF,
    Periodogram,
    Window,
    frame_energy,
    periodogram,
)
from robustfeat.dsp.streams import Stream, whole
from robustfeat.errors import UserError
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

WARP_RANGE = (0.5, 2.0)
WarpFactor = Annotated[float, msgspec.Meta(ge=WARP_RANGE[0], le=WARP_RANGE[1])]


def checked_warp(value: Any, where: str) -> float:
    low, high = WARP_RANGE
    try:
        if low <= (factor := float(value)) <= high:
            return factor
    except (TypeError, ValueError):
        pass
    raise UserError(
        f"{where}: {value!r} is not a warp factor.\nGive a number from {low:g} to {high:g}, "
        "such as 0.95."
    )


class Dither(Step, tag="dither"):
    """Add Gaussian noise, seeded from the audio. The deviation is on the 16-bit scale."""

    accepts = (Domain.WAVEFORM,)

    deviation: NonNegative = 1.0

    def apply(self, x: Array, context: Context) -> Array:
        return whole(self.stream(context), x)

    def stream(self, context: Context) -> Stream:
        return Dithering(self.deviation, frame_length(context.rate))


class PowerSpectrum(Step, tag="power-spectrum"):
    """Each frame's power spectrum. The FFT defaults to 256 points at 8 kHz and 512 at 16 kHz."""

    frame_by_frame = True
    accepts = (Domain.WAVEFORM,)
    gives = Domain.SPECTRUM
    added_later = ("blackman_coeff",)

    window: Window = "hamming"
    preemphasis: Fraction = 0.97
    remove_dc: bool = True
    fft_size: Annotated[int, msgspec.Meta(ge=2, le=16384, multiple_of=2)] | None = None
    blackman_coeff: Fraction = BLACKMAN_COEFF

    def apply(self, x: Array, context: Context) -> Array:
        return self.deferred(x, context).power()

    def deferred(self, x: Array, context: Context) -> Periodogram:
        context.notes["waveform"] = x  # so that `energy` sees what earlier steps did to it
        spectrum = periodogram(
            x,
            context.rate,
            self.window,
            self.preemphasis,
            self.remove_dc,
            self.fft_size,
            self.blackman_coeff,
        )
        context.notes["periodogram"] = cast(Array, spectrum)  # for the energy under the window
        return spectrum


class Mel(Step, tag="mel"):
    """Triangular mel bands. A `high_hz` of zero or less counts down from half the rate.

    `warp` is Kaldi's VTLN factor. An utterance's own, from a warp map, takes its place.
    """

    frame_by_frame = True
    accepts = (Domain.SPECTRUM,)
    gives = Domain.BANDS
    only_multiplies = True
    added_later = ("warp", "vtln_low_hz", "vtln_high_hz")

    bands: Count = 23
    low_hz: NonNegative = 64.0
    high_hz: Real = 0.0
    warp: WarpFactor = NO_WARP.factor
    vtln_low_hz: Real = NO_WARP.low_hz
    vtln_high_hz: Real = NO_WARP.high_hz

    def apply(self, x: Array, context: Context) -> Array:
        own = context.utterance.warp if context.utterance else None
        warp = Warp(own or self.warp, self.vtln_low_hz, self.vtln_high_hz)
        bank = (context.rate, self.bands, self.low_hz, self.high_hz, warp)
        context.notes["band-centres"] = mel_corners(*bank)[1:-1]
        return x @ mel_filters(x.shape[1], *bank)


class Log(Step, tag="log"):
    """The natural logarithm."""

    frame_by_frame = True
    accepts = (Domain.SPECTRUM, Domain.BANDS)
    gives = Domain.FEATURES

    def apply(self, x: Array, context: Context) -> Array:
        return floored_log(x)


class Dct(Step, tag="dct"):
    """`count` cepstra, from C`first` on."""

    frame_by_frame = True

    count: Index = 13  # 0 leaves only what a later step adds, such as the energy
    first: Index = 0
    lifter: NonNegative = 0.0

    def apply(self, x: Array, context: Context) -> Array:
        return x @ dct_basis(x.shape[1], self.first, self.count, self.lifter)


class LogEnergy(Step, tag="log-energy"):
    """Add the log of each frame's energy, taken before pre-emphasis and the window.

    With `source: windowed` it is taken after them, and with `source: subtracted` it is the sum of
    what a step that removes noise has left.
    """

    frame_by_frame = True

    position: Literal["first", "last"] = "first"
    remove_dc: bool = True
    floor: NonNegative = 0.0
    source: Literal["waveform", "windowed", "subtracted"] = "waveform"

    def apply(self, x: Array, context: Context) -> Array:
        if self.source == "waveform":
            energy = context.shared(
                ("frame-energy", self.remove_dc),
                lambda: frame_energy(context.waveform, context.rate, remove_dc=self.remove_dc),
            )
        elif self.source == "windowed":
            if "periodogram" not in context.notes:
                raise ValueError("'source: windowed' needs 'power-spectrum' first")
            energy = cast(Periodogram, context.notes["periodogram"]).energy()
        elif "subtracted-energy" in context.notes:
            energy = context.notes["subtracted-energy"]
        else:
            raise ValueError("'source: subtracted' needs 'spectral-subtraction' or the like first")
        column = np.log(np.maximum(energy, max(self.floor, ENERGY_FLOOR)))[:, None]
        return np.concatenate([column, x] if self.position == "first" else [x, column], axis=1)
