"""A system with its fitted state, ready to run: whole, or in the recipe's stages."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from os import PathLike
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robustfeat.dsp.arrays import Array, Features, Mask
from robustfeat.dsp.normalisation.cmvn import apply_cmvn, cmvn_stats, neutral_stats
from robustfeat.dsp.reliability.bridge import Bridge
from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING, using
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.registry import describe_step
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.live import Live, stream_of
from robustfeat.frontend.networks.denoiser import Denoiser
from robustfeat.frontend.rates import RateRule
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Arrays, Context, Utterance, chirp, may_defer
from robustfeat.frontend.steps.cepstral import Mel, checked_warp
from robustfeat.io.audio import Audio, to_pcm_scale
from robustfeat.io.formats.limits import check_duration

Until = Literal["features", "cmvn"] | None
_UNTIL = ("features", "cmvn")
_USUAL_RATES = (8000, 16000)
_OTHER_RATES = (22050, 24000, 44100, 48000)  # at which alone a user's code may work
_RATES = range(4000, 192001)
_HEAP_BYTES = 16 << 20


class Selection(NamedTuple):
    keep: Mask
    fell_back: bool = False  # too few frames were reliable, so all are kept


class Frontend:
    """Call it with samples and their rate to get float32 features, (frames, dimensions).

    It keeps nothing from one call to the next, so threads can share it. It also pickles.
    """

    def __init__(
        self,
        system: System,
        state: State | None = None,
        rate_rule: RateRule | None = None,
        denoiser: Denoiser | None = None,
    ) -> None:
        self.system = system
        self.state = state
        self.rate_rule = rate_rule  # from Kaldi's --sample-frequency
        self.denoiser = denoiser  # only a call runs it: an `Utterance` has already been through it
        self.shared: dict[str, str] = {}  # keys of the outputs that other systems need, by slot
        self._slots = system.slots
        self._parts = {
            part: [slot for slot in self._slots if slot.startswith(part)] for part in system.parts
        }
        self._deferred = {
            slot
            for slot, following in pairwise(self._parts["features"])
            if may_defer(self._slots[slot], self._slots[following])
        }
        # Once it has freed so large a block, glibc keeps the memory of each utterance's arrays
        # for the next. Otherwise it may hand it back every time, which can double the cost.
        np.empty(_HEAP_BYTES, np.uint8)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.system, self.state, self.rate_rule, self.denoiser
        return type(self), arguments, {"shared": self.shared}

    def with_system(self, system: System) -> "Frontend":
        """A new front end that has all else in common with this one."""
        return Frontend(system, self.state, self.rate_rule, self.denoiser)

    def __call__(
        self,
        samples: ArrayLike,
        sample_rate: int,
        *,
        until: Until = None,
        vtln_warp: float | None = None,
    ) -> Features:
        """Integer samples are PCM, and floats have a full scale of ±1.

        Audio that is shorter than one frame gives a matrix with no rows.
        """
        check_until(until)
        audio = Audio(to_pcm_scale(samples), _checked_rate(sample_rate))
        check_duration(len(audio.samples), audio.rate, "the audio")
        audio = self.denoiser(audio) if self.denoiser else audio
        utterance = Utterance(*self._at_its_rate(audio), warp=self._warp(vtln_warp))
        if self.num_frames(utterance) == 0:
            return self.compute(_probe(self.system, utterance.rate), until)[:0]
        return self.compute(utterance, until)

    def stream(self, sample_rate: int, *, vtln_warp: float | None = None) -> Live:
        """For one live recording: call `accept(samples)` as they come, and then `finish()`."""
        rate, warp = _checked_rate(sample_rate), self._warp(vtln_warp)

        def context_of(slot: str, notes: dict[str, Array], audio: Utterance | None) -> Context:
            return Context(rate, self._arrays(slot), notes, audio)

        stream = stream_of(self.system, rate, warp, self._apply, context_of)
        if self.system.enhancer:
            raise UserError(f"system '{self.system.name}' cannot stream: it has an `enhancer`.")
        if self.denoiser:
            raise UserError("denoise=True needs the whole utterance.\nLoad the system without it.")
        probe = _probe(self.system, rate)
        if (wanted := self._at_its_rate(Audio(probe.samples, rate)).rate) != rate:
            raise UserError(
                f"the audio is {rate} Hz, but a stream is not resampled to {wanted} Hz.\n"
                f"Pass it through soxr.ResampleStream({rate}, {wanted}, 1) first."
            )
        return Live(self.system, stream, self.compute(probe).shape[1])

    def _at_its_rate(self, audio: Audio) -> Audio:
        """For a call from Python, where the advice of the commands cannot be followed."""
        rule, state = self.rate_rule, self.state
        if rule and rule.accepts(audio.rate):
            return rule.convert(audio)
        if rule:
            rate, reason = rule.rate, rule.reason
        elif state and audio.rate != state.sample_rate:
            rate = state.sample_rate
            reason = f"system '{self.system.name}' was fitted at {rate} Hz"
        else:
            return audio
        raise UserError(
            f"the audio is {audio.rate} Hz, but {reason}.\nResample it first, as with "
            f"soxr.resample(samples, {audio.rate}, {rate}). The commands take --sample-rate {rate}."
        )

    def _warp(self, factor: float | None) -> float | None:
        if factor is None:
            return None
        if not any(isinstance(step, Mel) for step in self.system.features):
            raise UserError(f"vtln_warp: system '{self.system.name}' has no mel bands to warp.")
        return checked_warp(factor, "vtln_warp")

    def num_frames(self, utterance: Utterance) -> int:
        return self.system.framing.count(len(utterance.samples), utterance.rate)

    def compute(self, utterance: Utterance, until: Until = None) -> Features:
        """Stages 3 to 5 at once, with this utterance's own statistics."""
        check_until(until)
        statics = self.statics(utterance)
        if until == "features" or not (self.system.cmvn or self.system.post):
            return statics
        keep = self.select(utterance).keep
        stats = self.own_stats(statics, self.reliability(utterance, statics, keep))
        return self.finish(statics, stats, keep, utterance.rate, until, self.heard(utterance)[1])

    def heard(self, utterance: Utterance) -> tuple[Utterance, Bridge | None]:
        """What the steps are given, and if digital silence was cut out of it, the way back."""
        if self.system.enhancer:
            utterance = self.system.enhancer.enhanced(utterance)
        if not self.system.skips_silence:
            return utterance, None
        return utterance.without_silence(self.system.framing)

    def own_stats(self, statics: Features, keep: Array) -> Array:
        """What `finish` needs to normalise an utterance by itself. `keep` may hold weights."""
        return cmvn_stats(statics, keep) if self.system.cmvn else neutral_stats(statics.shape[1])

    def statics(self, utterance: Utterance) -> Features:
        heard, bridge = self.heard(utterance)
        x = self._checked(self.run("features", heard)[0], self.num_frames(heard), "features")
        return bridge.spread_features(x) if bridge else x

    def select(self, utterance: Utterance) -> Selection:
        """The frames that statistics come from."""
        heard, bridge = self.heard(utterance)
        keep, fell_back = np.ones(self.num_frames(heard), bool), False
        if self.system.cmvn:
            chosen = self.run("cmvn", heard)[0]
            fell_back = int(np.count_nonzero(chosen)) < min(
                self.system.cmvn.min_frames, len(chosen)
            )
            keep = keep if fell_back else chosen
        return Selection(bridge.spread_weights(keep) if bridge else keep, fell_back)

    def reliability(self, utterance: Utterance, statics: Features, keep: Mask) -> Array:
        """Each frame's weight in the statistics, as `compute-cmvn-stats --weights` takes it."""
        if not self.system.cmvn:
            return keep.astype(np.float32)
        heard, bridge = self.heard(utterance)
        if bridge:
            weights = self.reliability(heard, statics[bridge.heard], keep[bridge.heard])
            return bridge.spread_weights(weights)
        with using(self.system.framing):
            weights = self.system.cmvn.frames.weigh(
                statics, keep, heard.framed(self.system.framing)
            )
        return np.asarray(weights, np.float32)

    def weights(self, utterance: Utterance) -> Array | None:
        """The decoder's weights, (frames, streams), for a system that has them."""
        if not self.system.weights:
            return None
        heard, bridge = self.heard(utterance)
        weights = self.run("decode", heard)[0].astype(np.float32)
        return bridge.spread(weights) if bridge else weights

    def notes(self, utterance: Utterance) -> dict[str, Array]:
        """What the steps noted for each frame, such as the noise that they found."""
        heard, bridge = self.heard(utterance)
        notes: dict[str, Array] = {}
        for part in ("features", "decode", "cmvn"):
            notes |= self.run(part, heard)[1]
        return {
            name: bridge.spread(note) if bridge else note
            for name, note in notes.items()
            if isinstance(note, np.ndarray) and note.shape[:1] == (self.num_frames(heard),)
        }

    def finish(
        self,
        statics: Features,
        stats: Array,
        keep: Mask,
        rate: int,
        until: Until = None,
        bridge: Bridge | None = None,
    ) -> Features:
        """Normalise stored statics with stored statistics, then run the `post` steps."""
        check_until(until)
        if bridge:
            heard = bridge.heard
            finished = self.finish(statics[heard], stats, keep[heard], rate, until)
            return bridge.spread_features(finished)
        x = statics
        if cmvn := self.system.cmvn:
            x = apply_cmvn(x, stats, variance=cmvn.variance)
        if until is None:
            notes: dict[str, Array] = {}
            for slot in self.slots_of("post"):
                x = self._apply(slot, x, Context(rate, self._arrays(slot), notes, keep=keep))
        return self._checked(x, len(statics), "post")

    def _checked(self, x: Array, frames: int, part: str) -> Features:
        """Users' own steps can return anything, and a bad matrix would fail far from its cause."""
        feats = np.asarray(x, np.float32)
        where = f"system '{self.system.name}': '{part}' gave"
        if feats.ndim != 2 or len(feats) != frames or not feats.size:
            raise UserError(
                f"{where} the shape {feats.shape} for {frames} frames. It must give one row for "
                f"each frame of {self.system.framing.describe()}."
            )
        if np.count_nonzero(np.isfinite(feats)) < feats.size:  # quicker than `all`
            raise UserError(f"{where} NaN or infinity. Put a floor under logarithms and divisors.")
        return feats

    def run(self, part: str, utterance: Utterance) -> tuple[Array, dict[str, Array]]:
        """Run a part that starts from the waveform. Returns its output and the steps' notes."""
        self.check_rate(utterance.rate)
        utterance = utterance.framed(self.system.framing)
        with using(self.system.framing):
            if self.shared:
                return self._output(self.slots_of(part), utterance)
            x, notes = utterance.samples, dict[str, Array]()
            for slot in self.slots_of(part):
                context = Context(utterance.rate, self._arrays(slot), notes, utterance)
                x = self._apply(slot, x, context)
            return x, notes

    def _output(self, slots: list[str], utterance: Utterance) -> tuple[Array, dict[str, Array]]:
        if not slots:
            return utterance.samples, {}

        def compute() -> tuple[Array, dict[str, Array]]:
            x, earlier = self._output(slots[:-1], utterance)
            context = Context(utterance.rate, self._arrays(slots[-1]), dict(earlier), utterance)
            return self._apply(slots[-1], x, context), context.notes

        key = self.shared.get(slots[-1])
        return (
            utterance.shared(key, compute) if key and slots[-1] not in self._deferred else compute()
        )

    def _apply(self, slot: str, x: Array, context: Context) -> Array:
        step = self._slots[slot]
        try:
            return step.deferred(x, context) if slot in self._deferred else step.apply(x, context)
        except ValueError as error:
            raise UserError(f"system '{self.system.name}': step '{step.name}': {error}.") from error

    def slots_of(self, part: str) -> list[str]:
        return self._parts[part]

    def key(self, part: str) -> str:
        """Equal for any two front ends in which this part computes the same."""
        return "".join(self.prefix_keys[part][-1:])

    @cached_property
    def prefix_keys(self) -> dict[str, list[str]]:
        """For each step of each part, a digest of the steps and the state up to there."""
        keys: dict[str, list[str]] = {part: [] for part in self.system.parts}
        for part, chain in keys.items():
            digest = hashlib.sha256()
            if self.system.framing != DEFAULT_FRAMING:
                digest.update(repr(self.system.framing).encode())
            if self.system.enhancer:
                digest.update(self.system.enhancer.run.encode())
            if not self.system.skips_silence:
                digest.update(b"with digital silence")
            for slot in self.slots_of(part):
                digest.update(repr(describe_step(self._slots[slot])).encode())
                for _, array in sorted(self._arrays(slot).items()):
                    digest.update(array.tobytes())
                chain.append(digest.hexdigest()[:16])
        return keys

    def check_rate(self, rate: int) -> None:
        if self.state and rate != self.state.sample_rate:
            fitted = self.state.sample_rate
            raise UserError(
                f"the audio is {rate} Hz, but system '{self.system.name}' was fitted at "
                f"{fitted} Hz.\nPass --sample-rate {fitted} to resample, or fit it at {rate} Hz."
            )

    def _arrays(self, slot: str) -> Arrays:
        return self.state.arrays.get(slot, {}) if self.state else {}


def _checked_rate(rate: int) -> int:
    if rate not in _RATES:
        raise UserError(f"{rate!r} is not a sample rate. Pass it in Hz, such as 8000.")
    return int(rate)


def check_until(until: object) -> None:
    if until is not None and until not in _UNTIL:
        raise UserError(f"until: invalid choice: {until!r} (choose from 'features', 'cmvn').")


def check_system(system: System, rates: Sequence[int] = _USUAL_RATES) -> None:
    """Refuse parameters that work at none of `rates`, by trying the steps that need no fit."""
    if system.looks_up:
        return
    fitted = [slot for slot, step in system.slots.items() if step.needs_fit]
    frontend, errors = Frontend(system.before(fitted[0]) if fitted else system), []
    if fitted and not fitted[0].startswith(("features", "post")):
        frontend = Frontend(replace(system, cmvn=None, post=(), weights=None))
    for rate in rates:
        try:
            if fitted and fitted[0].startswith("features"):
                frontend.run("features", _probe(system, rate))
            else:
                frontend.compute(_probe(system, rate))
            return
        except UserError as error:
            errors.append(error)
    raise errors[0]


def checked_frontend(
    system: System,
    fitted: State | None,
    folder: str | PathLike[str] | None,
    naming: str,
    rate_rule: RateRule | None,
    denoiser: Denoiser | None = None,
) -> Frontend:
    """`fitted` was read from `folder`. `naming` is the options that make `fit` use this system."""
    fit_command = f"robustfeat fit {naming} DATA-DIR STATE-DIR"
    if system.needs_fit and fitted is None:
        raise UserError(
            f"system '{system.name}' must be fitted first:\n  {fit_command}\n"
            "Then pass --state STATE-DIR (in Python, state=STATE-DIR)."
        )
    if denoiser and system.looks_up:
        raise UserError(
            f"system '{system.name}' has ready-made features, which cannot be denoised."
        )
    if fitted and not fitted.serves(system):
        raise UserError(
            f"{folder}: was fitted for system '{fitted.system.name}', with other steps or "
            f"parameters than '{system.name}' has now. Fit it again:\n  {fit_command}"
        )
    if fitted:
        check_system(system, [fitted.sample_rate])
    else:
        rates = _USUAL_RATES + _OTHER_RATES * system.is_outside
        check_system(system, [rate_rule.rate] if rate_rule else rates)
    return Frontend(system, fitted, rate_rule, denoiser)


def _probe(system: System, rate: int) -> Utterance:
    """A few frames, or a second for a user's code, whose windows may be long."""
    length = 4 * max(system.framing.length(rate), system.framing.shift(rate))
    return Utterance(chirp(max(length, rate * system.is_outside)), rate)
