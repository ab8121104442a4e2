"""Utterances whose audio is read only as it is needed, so that none is ever held whole."""

import logging
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from robustfeat.dsp.arrays import Waveform
from robustfeat.dsp.reliability.digital_silence import Read
from robustfeat.errors import UserError, describe
from robustfeat.io.audio import Audio, AudioOptions, describe_channels, describe_cut
from robustfeat.io.datadir import DataDir
from robustfeat.io.recording import Recording, open_recording
from robustfeat.io.segments import TO_THE_END, Segment
from robustfeat.io.text.textfile import format_entry

log = logging.getLogger(__name__)


class Clip(NamedTuple):
    """One utterance. It can be read until the next one is asked for."""

    utt: str
    read: Read
    num_samples: int
    rate: int

    @property
    def seconds(self) -> float:
        return self.num_samples / self.rate

    def audio(self) -> Audio:
        return Audio(self.read(0, self.num_samples), self.rate)


class Clips:
    """The utterances of a data directory or of some files. They can be gone through repeatedly."""

    def __init__(self, options: AudioOptions) -> None:
        self.utt2spk: dict[str, str] = {}  # empty for files
        self.unread: dict[str, str] = {}  # why each utterance could not be read
        self._options = options
        self._entries: dict[str, str | Path] = {}
        self._segments: dict[str, Segment] = {}
        self._told: set[str] = set()

    @classmethod
    def of_directory(cls, data: DataDir, options: AudioOptions) -> "Clips":
        clips = cls(options)
        clips.utt2spk, clips._entries = data.utt2spk, dict(data.wav)
        clips._segments = data.segments or {utt: Segment(utt, 0, TO_THE_END) for utt in data.wav}
        return clips

    @classmethod
    def of_files(cls, files: Sequence[Path], options: AudioOptions) -> "Clips":
        """A file's id is its stem, with _ for each space. That of - is stdin."""
        clips = cls(options)
        for file in (Path("/dev/stdin") if str(name) == "-" else name for name in files):
            if file.is_dir():
                raise UserError(
                    f"{file} is a folder, and "
                    + ("not the only input." if (file / "wav.scp").exists() else "has no wav.scp.")
                    + f"\nName one data directory, or audio files, as in {file}/*.wav."
                )
            utt = re.sub(r"\s", "_", file.stem)
            format_entry(utt, "")
            if (other := clips._entries.setdefault(utt, file)) != file:
                raise UserError(
                    f"{other} and {file} would both have the id {utt}.\n"
                    "Rename one, or list them under ids of your own in a data directory's wav.scp."
                )
            clips._segments[utt] = Segment(utt, 0, TO_THE_END)
        return clips

    @property
    def utterances(self) -> list[str]:
        return list(self._segments)

    def __iter__(self) -> Iterator[Clip]:
        """Each recording is opened once. What cannot be read is noted in `unread`."""
        by_recording: dict[str, list[str]] = {}
        for utt, segment in self._segments.items():
            by_recording.setdefault(segment.recording, []).append(utt)
        pipes = self._options.allow_pipes
        for name, utts in by_recording.items():
            try:
                with open_recording(self._entries[name], allow_pipes=pipes, whole=False) as opened:
                    yield from filter(None, (self._clip(opened, utt) for utt in utts))
            except (UserError, OSError) as error:
                self.unread |= dict.fromkeys(utts, describe(error))

    def _clip(self, recording: Recording, utt: str) -> Clip | None:
        segment = self._segments[utt]
        channel = self._options.channel if segment.channel is None else segment.channel
        if channel is None and recording.channels > 1:
            self._tell("channels", describe_channels(recording, self._options))
        if recording.cut_short:
            self._tell(recording.source, describe_cut(recording))
        try:
            first, stop = segment.bounds(recording.num_samples, recording.rate)
            recording.read(channel or 0, first, first)  # refuses a channel that is not there
        except UserError as error:
            self.unread[utt] = str(error)
            return None
        return Clip(
            utt, partial(_read, recording, channel or 0, first), stop - first, recording.rate
        )

    def _tell(self, subject: str, warning: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            log.warning("%s", warning)


def _read(recording: Recording, channel: int, offset: int, first: int, stop: int) -> Waveform:
    return recording.read(channel, offset + first, offset + stop)
