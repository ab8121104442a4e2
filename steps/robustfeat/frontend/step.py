"""The contract that every step fills.

A step is a typed record of its parameters with an `apply` method:

    class Root(Step, tag="root"):
        '''Power-law compression.'''

        accepts = (Domain.BANDS,)
        gives = Domain.FEATURES

        power: Fraction = 0.1

        def apply(self, x: Array, context: Context) -> Array:
            return x**self.power

The tag is its name in YAML. A step never changes `x`, which other systems may share, and raises
`ValueError` where its parameters do not suit its input. One that cuts the waveform into frames asks
`dsp.spectra.framing` for their length, shift and number, which follow the system's `framing`.

To work on live audio, a step says `frame_by_frame = True`, or has a `stream` method.
"""

import enum
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

import msgspec
import numpy as np

from robustfeat.dsp.arrays import Array, Mask, Waveform
from robustfeat.dsp.reliability.bridge import Bridge, bridged
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING, Framing
from robustfeat.dsp.streams import Stream

T = TypeVar("T")
Arrays = Mapping[str, Array]

Fraction = Annotated[float, msgspec.Meta(ge=0, le=1)]
Positive = Annotated[float, msgspec.Meta(gt=0, le=1e9)]
NonNegative = Annotated[float, msgspec.Meta(ge=0, le=1e9)]
Real = Annotated[float, msgspec.Meta(ge=-1e9, le=1e9)]
Count = Annotated[int, msgspec.Meta(ge=1, le=4096)]
Index = Annotated[int, msgspec.Meta(ge=0, le=4096)]


class Domain(enum.Enum):
    """What an array holds. The values are for messages."""

    WAVEFORM = "a waveform"  # (samples,)
    SPECTRUM = "a power spectrum"  # (frames, bins), evenly from 0 Hz to half the rate
    BANDS = "band energies"  # (frames, bands), not negative
    FEATURES = "features"  # (frames, dimensions), compressed: log energies, cepstra, ...
    SELECTION = "a choice of frames"  # (frames,), boolean: for `cmvn: {frames: ...}`
    WEIGHTS = "decoder weights"  # (frames, streams): for `decode: {weighted: ...}`


class Source(NamedTuple):
    """Where an utterance is listed."""

    utt: str
    data: Path | None  # its data directory, where that is known
    num_samples: int  # as it came


@dataclass
class Utterance:
    """One utterance's audio, and results that the systems run on it have in common."""

    samples: Waveform
    rate: int
    _results: dict[Hashable, Any] = field(default_factory=dict)
    warp: float | None = field(default=None, kw_only=True)  # its VTLN factor, from a warp map
    source: Source | None = field(default=None, kw_only=True)
    enhanced: bool = field(default=False, kw_only=True)  # by the system's `enhancer`

    @property
    def name(self) -> str:
        """For a message."""
        return f"utterance {self.source.utt}" if self.source else "the audio"

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, worked out once for this audio. The key names all that it depends on."""
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]

    def framed(self, framing: Framing) -> "Utterance":
        """This utterance as steps see it under a framing. Only equal framings share results."""
        if framing == DEFAULT_FRAMING:
            return self

        def make() -> Utterance:
            samples, rate = self.samples, self.rate
            seen = samples if framing.snip_edges else framing.mirrored(samples, rate)
            return replace(self, samples=seen, _results={})

        return self.shared(framing, make)

    def without_silence(self, framing: Framing) -> tuple["Utterance", Bridge | None]:
        """This utterance less any digital silence, and the way back to its own frames."""
        key = "without-silence", framing

        def make() -> tuple[Utterance, Bridge] | None:
            if (found := bridged(self.samples, self.rate, framing)) is None:
                return None
            return replace(self, samples=found[0], _results={key: None}), found[1]

        return self.shared(key, make) or (self, None)


def chirp(length: int) -> Waveform:
    """To try steps on: so fast that it sounds like noise. `np.random` is slow to import."""
    return 100 * np.sin(np.arange(length) ** 2).astype(np.float32)


class Context(NamedTuple):
    """All that a step sees besides its input. `post` steps have no audio."""

    rate: int
    state: Arrays  # what this step's `fit` returned
    notes: dict[str, Array]  # left by earlier steps of the chain for later ones, and for plots
    utterance: Utterance | None = None
    keep: Mask | None = None  # in `post`: the frames that statistics should come from

    @property
    def audio(self) -> Utterance:
        if self.utterance is None:
            raise ValueError("it needs the audio, so it belongs in 'features', not in 'post'")
        return self.utterance

    @property
    def waveform(self) -> Waveform:
        """The samples that the spectrum was taken from, after any steps that changed them."""
        return self.notes.get("waveform", self.audio.samples)

    def shared(self, key: Hashable, compute: Callable[[], T]) -> T:
        """As `Utterance.shared`, for what depends on `waveform`. A changed one shares nothing."""
        unchanged = self.waveform is self.audio.samples
        return self.audio.shared(key, compute) if unchanged else compute()


class Labels(NamedTuple):
    """A forced alignment of one training utterance, one entry a frame."""

    states: Array | None = None  # HMM states (pdf ids)
    phones: Array | None = None  # phone names


class Example(NamedTuple):
    """One training utterance, as it reaches the step that is being fitted."""

    utt: str
    x: Array
    context: Context
    labels: Labels


class Step(msgspec.Struct, forbid_unknown_fields=True, tag_field="step"):
    accepts: ClassVar[tuple[Domain, ...]] = (Domain.FEATURES,)
    gives: ClassVar[Domain | None] = None  # None: the same as it was given
    only_multiplies: ClassVar[bool] = False  # it asks nothing of `x` but `x.shape` and `x @ matrix`
    fixed_framing: ClassVar[bool] = False  # it works only with frames of 25 ms every 10 ms
    frame_by_frame: ClassVar[bool] = False  # each row of its output depends on that frame alone
    fit_is_optional: ClassVar[bool] = False  # it also runs with an empty state
    is_outside: ClassVar[bool] = False  # it runs or reads something of the user's
    by_id: ClassVar[bool] = False  # it looks utterances up, so it cannot be tried on other audio
    # Parameters that are newer than the step. At their defaults they are left out of its
    # definition, which therefore still equals the one in users' stored results.
    added_later: ClassVar[tuple[str, ...]] = ()

    @property
    def name(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def needs_fit(self) -> bool:
        return type(self).fit is not Step.fit and not self.fit_is_optional

    @property
    def learns(self) -> bool:
        """Whether a fit gives it state."""
        return self.needs_fit or self.fit_is_optional

    @property
    def wants_labels(self) -> bool:
        """Whether `fit` uses `Example.labels`. The recipe then aligns the training set."""
        return False

    def data_files(self) -> list[Path]:
        """Files that `apply` reads, such as weights. The recipe reruns it when they change."""
        return []

    def fit(self, examples: Iterable[Example]) -> Arrays:
        """Learn this step's state. The examples stream, and can be gone through repeatedly."""
        return {}

    def look_ahead(self, batch: Sequence[Utterance]) -> None:
        """For a step with a high cost a call: leave its results in `Utterance.shared`."""

    def apply(self, x: Array, context: Context) -> Array:
        raise NotImplementedError

    def stream(self, context: Context) -> Stream:
        """For one live recording: an object that gives what `apply` would, a piece at a time."""
        raise NotImplementedError

    def weigh(self, statics: Array, keep: Mask, audio: Utterance) -> Array:
        """For a choice of frames: each one's weight in the statistics, above 0 where it is kept."""
        return keep

    def deferred(self, x: Array, context: Context) -> Any:
        """`apply`, for a next step that `only_multiplies`. The work may be left to that product."""
        return self.apply(x, context)


def works_by_frame(step: Step) -> bool:
    """As with `may_defer`, the promise is not inherited."""
    return vars(type(step)).get("frame_by_frame", False)


def may_defer(step: Step, following: Step) -> bool:
    """Neither promise is inherited, since a subclass may have an `apply` of its own."""
    return "deferred" in vars(type(step)) and vars(type(following)).get("only_multiplies", False)
