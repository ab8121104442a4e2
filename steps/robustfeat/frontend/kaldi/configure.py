"""A system under Kaldi's options: its edited steps, and what the options ask of the audio."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.kaldi.options import DEFAULT_RATE, PROGRAMS, Options
from robustfeat.frontend.kaldi.overlay import overlay
from robustfeat.frontend.rates import RateRule
from robustfeat.io.formats.limits import MAX_RATE, MIN_RATE


class Configured(NamedTuple):
    system: System
    rate_rule: RateRule | None = None
    options: Mapping[str, Any] = MappingProxyType({})

    @property
    def channel(self) -> int | None:
        return None if (channel := self.options.get("channel", -1)) < 0 else channel


def with_options(system: System, options: Options, where: str, from_file: bool) -> Configured:
    """`where` names the source of the options, for messages."""
    rule = _rate_rule(system, options, where, from_file)
    return Configured(overlay(system, options, rule.rate if rule else None, where), rule, options)


def _rate_rule(system: System, options: Options, where: str, from_file: bool) -> RateRule | None:
    """Kaldi's systems take its default rate, unless nothing that they were given depends on one."""
    is_program = system.name in PROGRAMS
    down, up = options.get("allow-downsample", False), options.get("allow-upsample", False)
    if "sample-frequency" in options:
        rate = round(options["sample-frequency"])
        reason = f"{where} has --sample-frequency={rate}"
    elif is_program and (from_file or down or up or not options.get("round-to-power-of-two", True)):
        rate = DEFAULT_RATE
        reason = f"{where} leaves --sample-frequency at Kaldi's default of {rate}"
    else:
        return None
    if not MIN_RATE <= rate <= MAX_RATE:
        raise UserError(f"{reason}.\nGive a rate from {MIN_RATE} to {MAX_RATE} Hz, such as 8000.")
    if not is_program:  # either option allows both directions
        down = up = down or up
    return RateRule(rate, down, up, is_program, reason)
