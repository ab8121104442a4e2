"""What a command was asked to run: a system, any `mfcc.conf` over it, and how to read audio."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import msgspec

from robustfeat.errors import UserError
from robustfeat.frontend.catalogue import Catalogue
from robustfeat.frontend.frontend import Frontend, with_state
from robustfeat.frontend.kaldi_options import Configured, configure
from robustfeat.io.audio import Audio, AudioOptions


class Request(msgspec.Struct, dict=True):
    system: str
    state: str | None = None
    config: str | None = None
    audio: AudioOptions = AudioOptions()

    @cached_property
    def configured(self) -> Configured:
        system = Catalogue().one(self.system)
        return configure(system, Path(self.config)) if self.config else Configured(system)

    def frontend(self) -> Frontend:
        return with_state(self.configured.system, self.state, self.system)

    @property
    def audio_options(self) -> AudioOptions:
        """The command line's, filled in from the option file."""
        audio, configured = self.audio, self.configured
        return replace(
            audio,
            channel=configured.channel if audio.channel is None else audio.channel,
            sample_rate=audio.sample_rate or (configured.rate if configured.resample else None),
        )

    def checked(self, audio: Iterable[tuple[str, Audio]]) -> Iterator[tuple[str, Audio]]:
        """Refuse, as Kaldi does, audio at another rate than the option file names."""
        wanted = self.configured.rate
        for utt, each in audio:
            if wanted not in (None, each.rate):
                raise UserError(
                    f"utterance {utt} is {each.rate} Hz, but {self.config} has "
                    f"--sample-frequency={wanted}.\nPass --sample-rate {wanted} to resample."
                )
            yield utt, each
