"""A system: the chain of steps that a YAML definition describes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import msgspec

from robustfeat.dsp.spectra.framing import DEFAULT_FRAMING, Framing
from robustfeat.errors import UserError
from robustfeat.frontend.definitions.registry import describe_step, parse_step
from robustfeat.frontend.outside.enhancer import Enhancer
from robustfeat.frontend.step import Count, Domain, Step
from robustfeat.io.text.yamlfile import convert

DEFAULT_WEIGHTS = "voicing-weights"  # what `decode: {weighted: true}` stands for
DigitalSilence = Literal["skip", "keep"]


class Cmvn(msgspec.Struct, forbid_unknown_fields=True):
    frames: Any = "all"  # the step that chooses the frames
    variance: bool = False
    per: Literal["utterance", "speaker"] = "utterance"
    min_frames: Count = 10  # with fewer frames kept, all are used


class _Decode(msgspec.Struct, forbid_unknown_fields=True):
    weighted: Any = False


class _Definition(msgspec.Struct, forbid_unknown_fields=True):
    features: list[Any]
    about: str = ""
    enhancer: str | None = None
    framing: Framing | None = None
    digital_silence: DigitalSilence | None = None
    cmvn: Cmvn | None = None
    post: list[Any] | None = None
    decode: _Decode | None = None


@dataclass(frozen=True)
class System:
    name: str
    about: str
    features: tuple[Step, ...]
    cmvn: Cmvn | None  # its `frames` is a Step
    post: tuple[Step, ...]
    weights: Step | None
    framing: Framing = DEFAULT_FRAMING
    digital_silence: DigitalSilence | None = None
    enhancer: Enhancer | None = None  # every step hears its output in place of the audio

    @cached_property
    def skips_silence(self) -> bool:
        """Unless the system says otherwise, only a user's own program or step hears it."""
        if self.digital_silence:
            return self.digital_silence == "skip"
        return not any(step.is_outside for step in self.features[:1])

    @property
    def is_outside(self) -> bool:
        return any(step.is_outside for step in self.slots.values())

    @property
    def looks_up(self) -> bool:
        """Whether its features are ready-made, and found by utterance id."""
        return any(step.by_id for step in self.features)

    @property
    def leading_steps(self) -> tuple[Step, ...]:
        """Those that may look ahead at the audio as it is read."""
        return self.parts["enhancer"] or self.features

    @property
    def parts(self) -> dict[str, tuple[Step, ...]]:
        """The steps under each key of the definition, in the order in which they run."""
        return {
            "enhancer": (self.enhancer,) if self.enhancer else (),
            "features": self.features,
            "cmvn": (self.cmvn.frames,) if self.cmvn else (),
            "post": self.post,
            "decode": (self.weights,) if self.weights else (),
        }

    @property
    def slots(self) -> dict[str, Step]:
        """Every step by its place, such as `post.0`. Fitted state is stored under these names."""
        return {
            f"{part}.{index}": step
            for part, steps in self.parts.items()
            for index, step in enumerate(steps)
        }

    @property
    def needs_fit(self) -> bool:
        return any(step.needs_fit for step in self.slots.values())

    @property
    def learns(self) -> bool:
        return any(step.learns for step in self.slots.values())

    @property
    def wants_labels(self) -> bool:
        return any(step.wants_labels for step in self.slots.values())

    def definition(self) -> dict[str, Any]:
        """The fully resolved YAML form, which `parse_system` reads back."""
        parts: dict[str, Any] = {"features": [describe_step(step) for step in self.features]}
        if self.enhancer:
            parts["enhancer"] = self.enhancer.run
        if self.framing != DEFAULT_FRAMING:
            parts["framing"] = msgspec.structs.asdict(self.framing)
        if self.digital_silence:
            parts["digital_silence"] = self.digital_silence
        if self.cmvn:
            frames = describe_step(self.cmvn.frames)
            parts["cmvn"] = msgspec.structs.asdict(self.cmvn) | {"frames": frames}
        if self.post:
            parts["post"] = [describe_step(step) for step in self.post]
        if self.weights:
            parts["decode"] = {"weighted": describe_step(self.weights)}
        return parts

    def before(self, slot: str) -> "System":
        """The system cut off just before a step: its output is that step's input."""
        part, index = slot.split(".")
        if part == "post":
            return replace(self, post=self.post[: int(index)], weights=None)
        features = self.features[: int(index)] if part == "features" else ()
        silence: DigitalSilence = "skip" if self.skips_silence else "keep"
        return replace(
            self, features=features, cmvn=None, post=(), weights=None, digital_silence=silence
        )

    def lineage(self, slot: str) -> list[Any]:
        """The definition of a step and of all that feeds it: what its fitted state depends on."""
        part, index = slot.split(".")
        own = [describe_step(step) for step in self.parts[part][: int(index) + 1]]
        if not self.framing.has_default_timing:  # snipping changes only the frames at the edges
            own.append([self.framing.length_ms, self.framing.shift_ms])
        if self.enhancer:
            own.append(self.enhancer.run)
        if part != "post":
            return own
        definition = self.definition()
        return [definition["features"], definition.get("cmvn"), *own]


def parse_system(name: str, raw: Any, where: str) -> System:
    """Build a system, refusing a chain whose steps do not fit together."""
    definition = convert(raw, _Definition, where)

    def chain(part: str, entries: list[Any], start: Domain, end: Domain) -> tuple[Step, ...]:
        steps = tuple(parse_step(entry, f"{where}: {part}") for entry in entries)
        _check_domains(steps, start, end, f"{where}: {part}")
        return steps

    features = chain("features", definition.features, Domain.WAVEFORM, Domain.FEATURES)
    post = chain("post", definition.post or [], Domain.FEATURES, Domain.FEATURES)
    if cmvn := definition.cmvn:
        (cmvn.frames,) = chain("cmvn", [cmvn.frames], Domain.WAVEFORM, Domain.SELECTION)
    weights = None
    if weighted := definition.decode and definition.decode.weighted:
        entry = DEFAULT_WEIGHTS if weighted is True else weighted
        (weights,) = chain("decode", [entry], Domain.WAVEFORM, Domain.WEIGHTS)
    framing = definition.framing or DEFAULT_FRAMING
    enhancer = None
    if definition.enhancer is not None:
        enhancer = convert({"run": definition.enhancer}, Enhancer, f"{where}: enhancer")
    silence = definition.digital_silence
    system = System(
        name, definition.about, features, cmvn, post, weights, framing, silence, enhancer
    )
    if system.looks_up and (enhancer or system.skips_silence or not features[0].by_id):
        raise UserError(
            f"{where}: ready-made features are of the audio as it came. Put `archives` first, and "
            "leave out `enhancer` and `digital_silence: skip`."
        )
    for step in system.slots.values():
        if step.fixed_framing and not framing.has_default_timing:
            raise UserError(
                f"{where}: step '{step.name}' works only with frames of 25 ms every 10 ms. "
                "Leave the frame length and shift at those values."
            )
    return system


def _check_domains(steps: tuple[Step, ...], start: Domain, end: Domain, where: str) -> None:
    domain, source = start, "the chain starts from"
    for step in steps:
        if domain not in step.accepts:
            needs = " or ".join(accepted.value for accepted in step.accepts)
            raise UserError(
                f"{where}: step '{step.name}' needs {needs}, but {source} {domain.value}."
            )
        domain, source = step.gives or domain, f"'{step.name}' gives"
    if domain is not end:
        raise UserError(f"{where}: must end in {end.value}, but {source} {domain.value}.")
