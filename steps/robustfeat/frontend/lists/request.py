"""What a command was asked to run: a system, Kaldi's options over it, and how to read audio."""

import logging
import shlex
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import msgspec

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.frontend import Frontend, checked_frontend
from robustfeat.frontend.kaldi.cautions import cautions
from robustfeat.frontend.kaldi.configure import Configured, with_options
from robustfeat.frontend.kaldi.options import PROGRAMS, Options, parse_option, read_options
from robustfeat.frontend.networks.denoiser import Denoiser
from robustfeat.frontend.state import State
from robustfeat.frontend.utterances import of_set
from robustfeat.io.audio import Audio, AudioOptions
from robustfeat.io.datadir import DataDir
from robustfeat.io.segments import KALDI_MIN_SEGMENT

log = logging.getLogger(__name__)

_COMMAND_LINE = "the command line"


class Request(msgspec.Struct, dict=True):
    system: str
    state: str | None = None
    config: str | None = None
    audio: AudioOptions = AudioOptions()
    options: tuple[str, ...] = ()  # Kaldi's, such as "--dither=0"; they override the file's
    denoiser: Denoiser | None = None

    @cached_property
    def fitted(self) -> State | None:
        return None if self.state is None else State.read(Path(self.state))

    @cached_property
    def configured(self) -> Configured:
        """The system under the options that were given, or else under those of its fit."""
        system = Catalogue().one(self.system)
        if not self.config and not self.options:
            return self._as_fitted(system)
        options: Options = read_options(Path(self.config)) if self.config else {}
        typed: Options = {}
        for option in self.options:
            for name, value in parse_option(option, _COMMAND_LINE).items():
                if typed.setdefault(name, value) != value:
                    raise UserError(f"--{name} is given twice, with different values.\nGive one.")
        options |= typed
        where = " with ".join(filter(None, [self.config, _COMMAND_LINE * bool(self.options)]))
        return with_options(system, options, where, from_file=bool(self.config))

    def _as_fitted(self, system: System) -> Configured:
        fitted = self.fitted
        if fitted and fitted.options:
            return with_options(system, fitted.options, f"the fit in {self.state}", False)
        if fitted and self.system == system.name and fitted.is_configured_form_of(system):
            log.info(
                "Using '%s' with the options that %s was fitted with.", system.name, self.state
            )
            return Configured(fitted.system)
        return Configured(system)

    def frontend(self) -> Frontend:
        config = ["--config", self.config] if self.config else []
        naming = shlex.join(["--system", self.system, *config, *self.options])
        system, rule = self.configured.system, self.configured.rate_rule
        return checked_frontend(system, self.fitted, self.state, naming, rule, self.denoiser)

    def warn(self) -> None:
        """Say where the option file does not give what Kaldi would. A command calls this once."""
        if self.config:
            system, options = self.configured.system, self.configured.options
            for caution in cautions(system, options, Path(self.config)):
                log.warning("%s", caution)

    @property
    def audio_options(self) -> AudioOptions:
        """The command line's, filled in from Kaldi's options. Pass the audio through `checked`."""
        audio, configured = self.audio, self.configured
        return replace(
            audio,
            channel=configured.channel if audio.channel is None else audio.channel,
            min_segment=KALDI_MIN_SEGMENT if configured.system.name in PROGRAMS else 0.0,
        )

    def audio_of(
        self, data: DataDir, warped: Container[str] | None, permissive: bool = False
    ) -> Iterator[tuple[str, Audio]]:
        """The `checked` audio of a data directory."""
        checked = self.checked(data.audio(self.audio_options, permissive), warped, permissive)
        return of_set(data.path, checked) if data.path else checked

    def checked(
        self,
        audio: Iterable[tuple[str, Audio]],
        warped: Container[str] | None = None,
        permissive: bool = False,
        skipped: list[str] | None = None,
    ) -> Iterator[tuple[str, Audio]]:
        """The audio that Kaldi's programs would take, denoised if asked, at the options' rate.

        warped: the utterances that have a warp factor, if there is a warp map.
        permissive: skip an utterance at another rate, where it would be an error.
        skipped: collects the utterances that are left out.
        """
        rule = self.configured.rate_rule
        shortest = self.configured.options.get("min-duration", 0)
        for utt, each in audio:
            if len(each.samples) < shortest * each.rate:
                log.warning(
                    "utterance %s is shorter than --min-duration=%g. Skipped.", utt, shortest
                )
            elif warped is not None and utt not in warped:
                log.warning("utterance %s has no factor in the warp map. Skipped.", utt)
            elif rule is None or rule.accepts(each.rate):
                cleaner = self.denoiser(each) if self.denoiser else each
                yield utt, rule.convert(cleaner) if rule else cleaner
                continue
            else:
                problem = f"utterance {utt} is {each.rate} Hz, but {rule.reason}."
                advice = (
                    f"Pass --sample-frequency={each.rate} if all the audio is at that rate, or "
                    f"--sample-rate {rule.rate} to resample."
                )
                if not permissive:
                    raise UserError(f"{problem}\n{advice}")
                log.warning("%s Skipped. %s", problem, advice)
            if skipped is not None:
                skipped.append(utt)
