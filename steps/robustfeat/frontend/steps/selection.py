"""The steps that choose frames for `cmvn: {frames: ...}`, or weigh them, without a fit."""

from typing import Annotated

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array, Features, Mask
from robustfeat.dsp.reliability.energy_selection import energy_measure, select_by_energy
from robustfeat.dsp.reliability.loudest_frames import (
    decibels,
    floor_and_peak,
    loudest_frames,
    moving_average,
    spread_weights,
)
from robustfeat.dsp.reliability.stream_weights import confidence_weight, stream_weights
from robustfeat.dsp.spectra.framing import num_frames
from robustfeat.dsp.spectra.spectrum import frame_energy
from robustfeat.frontend.step import Context, Count, Domain, Index, Positive, Real, Step, Utterance

WindowMs = Annotated[float, msgspec.Meta(gt=0, le=1000)]


class AllFrames(Step, tag="all"):
    """Every frame."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.SELECTION

    def apply(self, x: Array, context: Context) -> Array:
        return np.ones(num_frames(len(x), context.rate), bool)


class EnergyFrames(Step, tag="energy"):
    """Runs of frames whose local energy is high for this utterance."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.SELECTION

    window_ms: WindowMs = 10.0
    k: Real = 0.4
    bins: Count = 25
    min_run: Index = 2  # M

    def apply(self, x: Array, context: Context) -> Array:
        measure = shared_energy_measure(context.audio, self.window_ms, self.k)
        context.notes["energy-measure"] = measure
        return select_by_energy(measure, self.bins, self.min_run)


class LoudestFrames(Step, tag="loudest"):
    """The loudest share of the frames, each weighted by how far it lies from their mean."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.SELECTION

    share: Annotated[float, msgspec.Meta(gt=0, le=1)] = 0.6
    window: Count = 21  # frames that the energy is averaged over
    power: Annotated[float, msgspec.Meta(ge=0, le=4)] = 0.8  # 0 weighs all kept frames alike

    def apply(self, x: Array, context: Context) -> Array:
        return loudest_frames(shared_frame_energy(context.audio), self.share, self.window)

    def weigh(self, statics: Features, keep: Mask, audio: Utterance) -> Array:
        floor_db, peak_db = floor_and_peak(shared_frame_energy(audio))
        return spread_weights(statics, keep, peak_db - floor_db, self.power)


class SnrWeights(Step, tag="snr-weights"):
    """Decoder weights that grow with each frame's level above the noise. They average 1."""

    accepts = (Domain.WAVEFORM,)
    gives = Domain.WEIGHTS

    floor: Annotated[float, msgspec.Meta(ge=0.01, le=1)] = 0.4  # of the greatest weight
    threshold_db: Real = 3.0  # above the noise, where a weight is halfway up
    slope: Positive = 0.67  # per dB
    window: Count = 3  # frames that the energy is averaged over
    windows: tuple[Count, ...] = (3, 2)  # those of `deltas`

    def apply(self, x: Array, context: Context) -> Array:
        energy = shared_frame_energy(context.audio)
        above_noise = decibels(moving_average(energy, self.window)) - floor_and_peak(energy)[0]
        static = confidence_weight(above_noise - self.threshold_db, self.floor, self.slope)
        weights = stream_weights(static, self.windows)
        # Otherwise one insertion penalty would count for more the noisier the utterance is.
        return weights / weights.mean()


def shared_frame_energy(audio: Utterance) -> Array:
    return audio.shared(("frame-energy", True), lambda: frame_energy(audio.samples, audio.rate))


def shared_energy_measure(audio: Utterance, window_ms: float, k: float) -> Array:
    return audio.shared(
        ("energy-measure", window_ms, k),
        lambda: energy_measure(audio.samples, audio.rate, window_ms, k),
    )
