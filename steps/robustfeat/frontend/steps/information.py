"""The entropy family: information measures that take the place of the last cepstra."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.entropy.scale_components import Projection, deviations, scale_axes
from robustfeat.dsp.projections.pca import Moments
from robustfeat.dsp.spectra.framing import frame_length, frame_shift, num_frames
from robustfeat.frontend.step import Arrays, Context, Count, Example, Step

Source = Literal["utterance", "training"]

_SHARED_COUNTS = 1 << 25  # a longer recording's histograms are not kept for other systems
_SCALE_RATE = 8000  # scales are in samples at this rate, so each is one band at any rate


class WaveformInformation(Step, tag="waveform-information"):
    """Replace the last dimension with an entropy or a divergence of each frame's samples.

    The `bins` divide the `range` of the utterance, or that of the frame (for a divergence, of
    the frame and the next). `smoothing` is a count added to each bin before dividing by one.
    """

    measure: Literal["shannon", "tsallis", "kullback-leibler", "q-divergence", "jensen-shannon"] = (
        "shannon"
    )
    q: Annotated[float, Meta(gt=0, le=3)] = 0.5
    bins: Annotated[int, Meta(ge=2, le=256)] = 16
    range: Literal["frame", "utterance"] = "utterance"
    smoothing: Annotated[float, Meta(ge=1e-6, le=1000)] = 0.5

    def apply(self, x: Array, context: Context) -> Array:
        return _replace_last(x, self.measures(context))

    @property
    def transform(self) -> tuple[Hashable, int]:
        """What `signals` depends on, and how many it gives."""
        return None, 1

    def signals(self, samples: Waveform, rate: int) -> Iterable[Array]:
        return [samples[None]]

    def measures(self, context: Context) -> Array:
        """(frames, signals)."""
        from robustfeat.dsp.entropy.histograms import Histograms, Span, histograms
        from robustfeat.dsp.entropy.information import ENTROPIES, information

        samples, rate = context.waveform, context.rate
        if frame_shift(rate) > frame_length(rate):
            raise ValueError("it needs a frame shift of at most the frame length")
        paired = self.range == "frame" and self.measure not in ENTROPIES
        span: Span = "pair" if paired else self.range
        transform, rows = self.transform
        key = ("histograms", transform, self.bins, span)

        def count() -> Iterator[Histograms]:
            centred = np.asarray(samples - samples.mean(dtype=np.float64).item(), np.float32)
            for signals in self.signals(centred, rate):
                yield histograms(signals, rate, self.bins, span)

        def measure() -> Array:
            short = rows * num_frames(len(samples), rate) * self.bins <= _SHARED_COUNTS
            groups = context.shared(key, lambda: list(count())) if short else count()
            return np.hstack([information(g, self.measure, self.q, self.smoothing) for g in groups])

        return context.shared(("measures", self.identity), measure)

    @property
    def identity(self) -> Hashable:
        """All that `measures` depends on."""
        return self.transform, self.bins, self.range, self.measure, self.q, self.smoothing


class ScaleInformation(WaveformInformation, tag="scale-information"):
    """Replace the last dimensions with principal components of a measure on wavelet scales.

    The scales are `spacing` × 1…`scales`, in samples at 8 kHz. Each is standardised over the
    utterance or the training set (`standardise`), and the `axes` come from either too.
    `projection` is one of the papers' three, or a number of leading components.
    """

    q: Annotated[float, Meta(gt=0, le=3)] = 0.2
    wavelet: str = "db16"
    scales: Annotated[int, Meta(ge=2, le=128)] = 16
    spacing: Annotated[float, Meta(ge=0.05, le=16)] = 2.0
    projection: Projection | Count = "pcsd"
    standardise: Source = "utterance"
    axes: Source = "utterance"

    @property
    def needs_fit(self) -> bool:
        return "training" in (self.standardise, self.axes)

    @property
    def transform(self) -> tuple[Hashable, int]:
        return (self.wavelet, self.scales, self.spacing), self.scales

    def signals(self, samples: Waveform, rate: int) -> Iterable[Array]:
        from robustfeat.dsp.wavelets.cwt import cwt

        return cwt(samples, self.wavelet, self.scales_at(rate))

    def scales_at(self, rate: int) -> tuple[float, ...]:
        step = self.spacing * rate / _SCALE_RATE
        return tuple(step * j for j in range(1, self.scales + 1))

    def fit(self, examples: Iterable[Example]) -> Arrays:
        moments = Moments()
        for example in examples:
            measures = self.measures(example.context)
            if self.standardise == "utterance":
                own = self._statistics(_moments(measures))
                measures = (measures - own["mean"]) / own["deviation"]
            moments.add(measures)
        return self._statistics(moments)

    def apply(self, x: Array, context: Context) -> Array:
        measures = self.measures(context)
        sources = {"training": context.state}
        if "utterance" in (self.standardise, self.axes):
            moments = context.shared(("moments", self.identity), lambda: _moments(measures))
            sources["utterance"] = self._statistics(moments)
        standard = sources[self.standardise]
        axes = sources[self.axes]["axes"] / standard["deviation"][:, None]
        return _replace_last(x, (measures - standard["mean"]) @ axes)

    def _statistics(self, moments: Moments) -> Arrays:
        deviation = deviations(moments.covariance)
        axes = scale_axes(moments.covariance / np.outer(deviation, deviation), self.projection)
        return {"mean": moments.mean, "deviation": deviation, "axes": axes}


def _moments(rows: Array) -> Moments:
    moments = Moments()
    moments.add(rows)
    return moments


def _replace_last(x: Array, columns: Array) -> Array:
    kept = x.shape[1] - columns.shape[1]
    if kept < 0:
        raise ValueError(f"it replaces {columns.shape[1]} dimensions, but was given {x.shape[1]}")
    return np.hstack([x[:, :kept], columns], dtype=np.float32)
