"""The steps that rest on the voicing classifier: a choice of frames, and decoder weights."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np
from msgspec import Meta

from robustfeat.dsp.arrays import Array
from robustfeat.dsp.reliability.harmonicity import (
    MAX_WINDOW_MS,
    PITCH_HZ,
    harmonic_score,
    unit_range,
)
from robustfeat.dsp.reliability.segments import estimate_margin, identify_segments
from robustfeat.dsp.reliability.stream_weights import confidence_weight, stream_weights
from robustfeat.dsp.reliability.voicing import Classifier, Measures, estimate_snr, fit_classifier
from robustfeat.dsp.spectra.spectrum import frame_energy
from robustfeat.frontend.step import (
    Arrays,
    Context,
    Count,
    Domain,
    Example,
    Fraction,
    Index,
    Positive,
    Real,
    Step,
    Utterance,
)
from robustfeat.frontend.steps.selection import EnergyFrames, WindowMs, shared_energy_measure
from robustfeat.frontend.voicing_data import VOICED_PHONES, Truth, draw_sample, label, noisy_copies

Snr = Annotated[float, Meta(ge=-20, le=60)]
_ENERGY = EnergyFrames()


class Voicing(Step):
    """The parameters of the classifier and its two measures, for the steps that use it."""

    accepts = (Domain.WAVEFORM,)

    # The classifier does best with a smoother r_t than the one that runs are cut from.
    voicing_window_ms: WindowMs = 100.0
    voicing_k: Real = 0.1
    pitch_window_ms: Annotated[float, Meta(ge=25, le=MAX_WINDOW_MS)] = 40.0
    cutoff_hz: Annotated[float, Meta(ge=2 * PITCH_HZ[1], le=4000)] = 1250.0
    comb_width: Annotated[float, Meta(ge=0.1, le=10)] = 1.5  # Σ, in bins
    decay: Fraction = 0.82  # a
    snrs: Annotated[tuple[Snr, ...], Meta(min_length=1)] = (20.0, 15.0, 10.0, 5.0)  # and clean
    gaussians: Annotated[int, Meta(ge=1, le=32)] = 4
    threshold: Real = 0.0  # on the log-likelihood ratio
    voiced_phones: tuple[str, ...] = VOICED_PHONES

    @property
    def wants_labels(self) -> bool:
        return True

    def measures(self, audio: Utterance) -> Measures:
        samples, rate = audio.samples, audio.rate
        options = {
            "window_ms": self.pitch_window_ms,
            "cutoff_hz": self.cutoff_hz,
            "width": self.comb_width,
            "decay": self.decay,
        }
        harmonicity = audio.shared(
            ("harmonicity", *options.values()),
            lambda: unit_range(harmonic_score(samples, rate, **options)),
        )
        snr_db = audio.shared("snr-estimate", lambda: estimate_snr(frame_energy(samples, rate)))
        energy = shared_energy_measure(audio, self.voicing_window_ms, self.voicing_k)
        return Measures(energy, harmonicity, snr_db)

    def train(
        self, examples: Iterable[Example]
    ) -> tuple[Classifier, list[tuple[Utterance, Truth]]]:
        """The classifier, and the noisy copies that it learnt from with their labels."""
        sample = draw_sample(examples)
        truths = label(sample, self.voiced_phones)
        conditions = [
            [Utterance(samples, sample[0].rate) for samples in copies]
            for copies in ([e.samples for e in sample], *noisy_copies(sample, self.snrs))
        ]
        measures = [[self.measures(audio) for audio in copies] for copies in conditions]
        classifier = fit_classifier(measures, [truth.voiced for truth in truths], self.gaussians)
        noisy = [pair for copies in conditions[1:] for pair in zip(copies, truths, strict=True)]
        return classifier, noisy

    def log_ratio(self, context: Context) -> Array:
        """How much likelier each frame is to be voiced than not, beyond the threshold, in nats."""
        measures = self.measures(context.audio)
        classifier = Classifier(*(context.state[name] for name in Classifier._fields))
        ratio = classifier.log_ratio(measures) - self.threshold
        context.notes["voicing-energy"] = measures.energy
        context.notes["harmonicity"] = measures.harmonicity
        context.notes["voiced"] = ratio > 0
        return ratio


class VoicedFrames(Voicing, tag="voiced"):
    """In the runs that `energy` keeps, the voiced frames and `margin` frames on either side."""

    gives = Domain.SELECTION

    window_ms: WindowMs = _ENERGY.window_ms
    k: Real = _ENERGY.k
    bins: Count = _ENERGY.bins
    min_run: Index = _ENERGY.min_run
    margin: Index | None = None  # D; estimated by the fit unless it is given

    def fit(self, examples: Iterable[Example]) -> Arrays:
        classifier, noisy = self.train(examples)
        state, margin = classifier._asdict(), self.margin
        if margin is None:
            margin = estimate_margin(
                (*self._runs_and_voicing(Context(audio.rate, state, {}, audio)), truth.speech)
                for audio, truth in noisy
            )
        return state | {"margin": np.array([margin])}

    def apply(self, x: Array, context: Context) -> Array:
        return identify_segments(*self._runs_and_voicing(context), context.state["margin"].item())

    def _runs_and_voicing(self, context: Context) -> tuple[Array, Array]:
        energy = EnergyFrames(self.window_ms, self.k, self.bins, self.min_run)
        return energy.apply(context.audio.samples, context), self.log_ratio(context) > 0


class VoicingWeights(Voicing, tag="voicing-weights"):
    """Weights for the statics and their derivatives, from `floor` (unvoiced) to 1 (voiced)."""

    gives = Domain.WEIGHTS

    threshold: Real = 0.5  # where a weight is halfway up
    floor: Fraction = 0.15
    slope: Positive = 2.0
    windows: tuple[Count, ...] = (3, 2)  # those of `deltas`

    def fit(self, examples: Iterable[Example]) -> Arrays:
        return self.train(examples)[0]._asdict()

    def apply(self, x: Array, context: Context) -> Array:
        static = confidence_weight(self.log_ratio(context), self.floor, self.slope)
        return stream_weights(static, self.windows)
