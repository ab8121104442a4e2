"""Lists of audio, read one utterance at a time."""

import logging
import os
import shlex
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from robustfeat.errors import UserError
from robustfeat.io.audio import (
    DEFAULT_OPTIONS,
    Audio,
    AudioOptions,
    advise_one_rate,
    describe_channels,
    describe_cut,
    resample,
)
from robustfeat.io.files.streams import Name, display_name, open_input
from robustfeat.io.plain_wav import read_plain_wav
from robustfeat.io.recording import Recording, open_member, open_recording
from robustfeat.io.seen import SeenIds
from robustfeat.io.segments import TO_THE_END, Segment, read_segments
from robustfeat.io.specifiers import located, parse_rspecifier, read_key, scp_entries
from robustfeat.io.text.textfile import list_ids

log = logging.getLogger(__name__)


class _Source(NamedTuple):
    where: str
    key: str
    open: Callable[..., AbstractContextManager[Recording]]  # takes whole=
    entry: str | None = None  # in a wav.scp


def iter_audio(
    rspecifier: str,
    segments: Path | None = None,
    options: AudioOptions = DEFAULT_OPTIONS,
    skipped: list[str] | None = None,
) -> Iterator[tuple[str, Audio]]:
    """Each utterance and its audio, in the order of the table, or of `segments` if given.

    skipped: collects the utterances that are left out with a warning.
    """
    name, is_scp, permissive = parse_rspecifier(rspecifier)
    cuts = None if segments is None else read_segments(segments)
    if is_scp:
        return iter_entries(scp_entries(name), cuts, options, permissive, skipped)
    return _iter_archive(name, cuts, _Reader(options, permissive, skipped))


def iter_entries(
    entries: Iterable[tuple[str, str, str]],
    segments: Mapping[str, Segment] | None,
    options: AudioOptions,
    permissive: bool = False,
    skipped: list[str] | None = None,
) -> Iterator[tuple[str, Audio]]:
    """`iter_audio` for the lines of a wav.scp, each as (its place for messages, id, entry)."""
    reader = _Reader(options, permissive, skipped)
    sources: Iterable[_Source] = (
        _Source(where, key, partial(open_recording, entry, allow_pipes=options.allow_pipes), entry)
        for where, key, entry in entries
    )
    if segments is None:
        yield from reader.whole(sources)
        return
    listed = {source.key: source for source in sources}
    wanted = dict.fromkeys(segment.recording for segment in segments.values())
    reader.report_missing([key for key in wanted if key not in listed])
    reader.skipped += [key for key, cut in segments.items() if cut.recording not in listed]
    segments = {key: cut for key, cut in segments.items() if cut.recording in listed}
    yield from reader.cut((listed[key] for key in wanted if key in listed), segments)


def named_files(entry: str) -> list[str]:
    """The files that a wav.scp entry reads. Of a command, the words that name a file."""
    words = [entry, entry.rpartition(":")[0]]  # the second, for archive:offset
    if entry.endswith("|"):
        with suppress(ValueError):
            words = shlex.split(entry[:-1])
    return [word for word in words if os.path.isfile(word)]


def _iter_archive(
    name: Name, segments: Mapping[str, Segment] | None, reader: "_Reader"
) -> Iterator[tuple[str, Audio]]:
    def members(stream: IO[bytes]) -> Iterator[_Source]:
        key, where = None, display_name(name)
        with closing(SeenIds()) as seen, located(where, permissive=reader.permissive):
            while (key := read_key(stream, key)) is not None:
                if not seen.is_new(key):
                    raise UserError(f"duplicate id {key}.\nGive each recording its own id.")
                with ExitStack() as stack:
                    with located(f"utterance {key}"):
                        member = stack.enter_context(open_member(stream, whole=segments is None))
                    yield _Source(where, key, partial(_already_open, member))

    with open_input(name) as stream:
        sources = members(stream)
        yield from reader.whole(sources) if segments is None else reader.cut(sources, segments)


def _already_open(recording: Recording, whole: bool) -> AbstractContextManager[Recording]:
    return nullcontext(recording)


class _Reader:
    """What holds across one list: a single rate, and a single warning about channels."""

    def __init__(self, options: AudioOptions, permissive: bool, skipped: list[str] | None) -> None:
        self.permissive = permissive
        self.skipped = [] if skipped is None else skipped
        self._options = options
        self._rate = options.sample_rate
        self._count = 0
        self._warned = False

    def whole(self, sources: Iterable[_Source]) -> Iterator[tuple[str, Audio]]:
        plain = not self._options.channel
        for source in sources:
            audio = read_plain_wav(source.entry) if source.entry and plain else None
            if audio and audio.rate == self._rate:
                self._count += 1
                yield source.key, audio
                continue
            place = f"{source.where}: utterance {source.key}"
            with ExitStack() as stack:
                recording = self._open(source, place, stack, whole=True)
                all_of_it = Segment(source.key, 0, TO_THE_END)
                if recording and (audio := self._read(recording, all_of_it, place)):
                    yield source.key, audio
                else:
                    self.skipped.append(source.key)

    def cut(
        self, sources: Iterable[_Source], segments: Mapping[str, Segment]
    ) -> Iterator[tuple[str, Audio]]:
        """Open each recording once. Segments whose turn has not come wait in a temporary file."""
        import tempfile

        by_recording: dict[str, list[str]] = {}
        for key, segment in segments.items():
            by_recording.setdefault(segment.recording, []).append(key)
        queue = deque(segments)
        waiting: dict[str, tuple[int, int, int] | None] = {}  # offset, size, rate; None: skipped

        def due() -> Iterator[tuple[str, Audio]]:
            while queue and queue[0] in waiting:
                if extent := waiting.pop(key := queue.popleft()):
                    shelf.seek(extent[0])
                    samples = np.frombuffer(shelf.read(extent[1]), np.float32)
                    yield key, Audio(samples.copy(), extent[2])
                else:
                    self.skipped.append(key)
            if not waiting:
                shelf.truncate(0)

        with tempfile.TemporaryFile() as shelf:
            for source in sources:
                if source.key not in by_recording:
                    continue
                with ExitStack() as stack:
                    place = f"{source.where}: recording {source.key}"
                    recording = self._open(source, place, stack, whole=False)
                    for key in by_recording.pop(source.key):
                        place = f"{source.where}: utterance {key}"
                        audio = (
                            self._read(recording, segments[key], place, self._options.min_segment)
                            if recording
                            else None
                        )
                        if audio is None:
                            waiting[key] = None
                        elif key == queue[0]:
                            yield queue.popleft(), audio
                        else:
                            offset = shelf.seek(0, os.SEEK_END)
                            waiting[key] = offset, shelf.write(audio.samples.tobytes()), audio.rate
                        yield from due()
            self.report_missing(list(by_recording))
            waiting.update((key, None) for keys in by_recording.values() for key in keys)
            yield from due()

    def report_missing(self, recordings: list[str]) -> None:
        if recordings:
            with located("segments", permissive=self.permissive):
                raise UserError(
                    f"these recordings are not in the list of audio: {list_ids(recordings)}.\n"
                    "Add them to wav.scp, or remove their segments."
                )

    def _open(self, source: _Source, place: str, stack: ExitStack, whole: bool) -> Recording | None:
        recording = None
        with located(place, permissive=self.permissive):
            recording = stack.enter_context(source.open(whole=whole))
        if recording is None:
            return None
        if recording.cut_short:
            log.warning("%s: %s", place, describe_cut(recording))
        self._rate = self._rate or recording.rate
        one_rate = self._options.sample_rate is None and not self._options.mixed_rates
        if one_rate and recording.rate != self._rate:
            before = f"{self._count} before it are" if self._count > 1 else "one before it is"
            raise UserError(
                f"{place} is {recording.rate} Hz, but the {before} {self._rate} Hz.\n"
                + advise_one_rate(min(self._rate, recording.rate), self._options)
            )
        self._count += 1
        return recording

    def _read(
        self, recording: Recording, segment: Segment, place: str, least: float = 0
    ) -> Audio | None:
        channel = self._options.channel if segment.channel is None else segment.channel
        if channel is None and recording.channels > 1 and not self._warned:
            log.warning("%s: %s", place, describe_channels(recording, self._options))
            self._warned = True
        with located(place, permissive=self.permissive):
            first, stop = segment.bounds(recording.num_samples, recording.rate)
            if segment.seconds(recording.num_samples / recording.rate) < least:
                log.warning("%s is shorter than %g s, so it is skipped, as in Kaldi.", place, least)
                return None
            audio = Audio(recording.read(channel or 0, first, stop), recording.rate)
            return resample(audio, self._options.sample_rate or recording.rate)
        return None
