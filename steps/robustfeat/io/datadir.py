"""A Kaldi data directory: wav.scp, and where present segments, text, utt2spk and spk2utt."""

import logging
import shlex
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from robustfeat.errors import UserError
from robustfeat.io.audio import DEFAULT_OPTIONS, Audio, AudioOptions
from robustfeat.io.segments import Segment
from robustfeat.io.text.textfile import (
    describe_repeats,
    list_ids,
    read_lines,
    split_entry,
    write_table,
)
from robustfeat.io.wavscp import iter_entries

log = logging.getLogger(__name__)

T = TypeVar("T")

# The utterances that `make-feats` could not use. It tells their absence from a stale feats.scp.
SKIPPED = "skipped_utterances"
# The rate that `make-feats` was told to resample to. It explains a sample_rate unlike the audio's.
RESAMPLED = "resampled_to"
_MAX_PROBLEMS = 20  # in one error; `robustfeat validate` lists the rest


@dataclass
class DataDir:
    wav: dict[str, str]  # recording -> file or command; an utterance, if there are no segments
    text: dict[str, list[str]] | None = None
    utt2spk: dict[str, str] = field(default_factory=dict)  # if empty, a speaker per utterance
    segments: dict[str, Segment] | None = None
    path: Path | None = None  # where it was read from, for messages
    lines: Mapping[str, int] = field(default_factory=dict, compare=False, repr=False)  # of wav.scp

    def __post_init__(self) -> None:
        if not self.utt2spk:
            self.utt2spk = {utterance: utterance for utterance in self.utterances}

    @classmethod
    def read(cls, path: str | Path) -> "DataDir":
        """Read a directory, and check that its files agree. The audio is not opened."""
        reader = DirectoryReader(Path(path))
        data = reader.read()
        if problems := reader.problems:
            if len(problems) > _MAX_PROBLEMS:
                command = shlex.join(["robustfeat", "validate", str(path)])
                problems[_MAX_PROBLEMS:] = [f"For the rest, run: {command}"]
            raise UserError("\n".join(problems))
        return data

    def write(self, path: str | Path) -> None:
        """Write the tables in C order, and remove a `text` or `segments` that is not ours."""
        tables = {
            "wav.scp": self.wav,
            "segments": None if self.segments is None else _values_as_text(self.segments),
            "text": None if self.text is None else _joined(self.text),
            "utt2spk": self.utt2spk,
            "spk2utt": _joined(self.spk2utt),
        }
        for name, table in tables.items():
            if table is None:
                Path(path, name).unlink(missing_ok=True)
            else:
                write_table(Path(path, name), table)

    @property
    def utterances(self) -> list[str]:
        """The utterance ids, in C order."""
        return sorted(self.wav if self.segments is None else self.segments)

    @property
    def spk2utt(self) -> dict[str, list[str]]:
        """Each speaker's utterances, both in C order."""
        speakers: dict[str, list[str]] = {}
        for utterance in sorted(self.utt2spk):
            speakers.setdefault(self.utt2spk[utterance], []).append(utterance)
        return dict(sorted(speakers.items()))

    def subset(self, utterances: Iterable[str]) -> "DataDir":
        """These utterances only, with the recordings that they need."""
        keys = sorted(set(utterances))
        if unknown := [key for key in keys if key not in self.utt2spk]:
            raise UserError(f"{self.path or 'the data'} has no utterance {list_ids(unknown)}.")
        segments = None if self.segments is None else _pick(self.segments, keys)
        recordings = keys if segments is None else sorted({s.recording for s in segments.values()})
        return replace(
            self,
            wav=_pick(self.wav, recordings),
            text=None if self.text is None else _pick(self.text, keys),
            utt2spk=_pick(self.utt2spk, keys),
            segments=segments,
            lines={key: self.lines[key] for key in recordings if key in self.lines},
        )

    def split(self, n: int, by_speaker: bool = False) -> list["DataDir"]:
        """At most `n` parts of about equal size, none empty.

        A recording's segments stay together, so that it is read once; with `by_speaker`, a
        speaker's utterances do instead. Parts follow C order unless those groups interleave.
        """
        if n < 1:
            raise UserError(f"cannot split the data into {n} jobs.\nAsk for 1 or more.")
        groups: dict[str, list[str]] = {}
        for key in self.utterances:
            recording = key if self.segments is None else self.segments[key].recording
            groups.setdefault(self.utt2spk[key] if by_speaker else recording, []).append(key)
        n, total = min(n, len(groups)), len(self.utt2spk)
        parts: list[list[str]] = []
        done = 0
        for index, group in enumerate(groups.values()):
            has_its_share = (done + len(group) / 2) * n > total * len(parts)
            if len(parts) < n and (has_its_share or len(groups) - index == n - len(parts)):
                parts.append([])
            parts[-1] += group
            done += len(group)
        return [self.subset(part) for part in parts]

    def audio(
        self, options: AudioOptions = DEFAULT_OPTIONS, permissive: bool = False
    ) -> Iterator[tuple[str, Audio]]:
        """Each utterance and its audio, in C order. `permissive` skips what cannot be read."""
        entries = ((self.where(key), key, self.wav[key]) for key in sorted(self.wav))
        segments = None if self.segments is None else dict(sorted(self.segments.items()))
        return iter_entries(entries, segments, options, permissive)

    def where(self, recording: str) -> str:
        """The line of wav.scp that lists a recording, for messages."""
        name = Path(self.path or "", "wav.scp")
        return f"{name}:{self.lines[recording]}" if recording in self.lines else str(name)


def warn_of_warps(folder: str | Path) -> None:
    """For a caller that does not apply the VTLN factors that Kaldi's scripts would."""
    for name in ("spk2warp", "utt2warp"):
        if Path(folder, name).exists():
            log.warning(
                "%s is not applied here. `robustfeat make-feats` applies it.", Path(folder, name)
            )


def _pick(table: Mapping[str, T], keys: Iterable[str]) -> dict[str, T]:
    return {key: table[key] for key in keys}


def _joined(table: Mapping[str, list[str]]) -> dict[str, str]:
    return {key: " ".join(words) for key, words in table.items()}


def _values_as_text(table: Mapping[str, object]) -> dict[str, str]:
    return {key: str(value) for key, value in table.items()}


class DirectoryReader:
    """Reads as much of a directory as it can, and notes every problem on the way."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            problem = "is not a directory" if path.exists() else "does not exist"
            raise UserError(f"{path} {problem}.\nGive a Kaldi data directory: one with a wav.scp.")
        self.path = path
        self.problems: list[str] = []
        self.lines: dict[str, dict[str, int]] = {}  # file -> id -> line, in the file's order

    def read(self) -> DataDir:
        """The directory's sound entries. They agree with each other if there are no problems."""
        wav, cuts, text = self.table("wav.scp"), self.table("segments"), self.table("text")
        if not (self.path / "wav.scp").exists():
            self.problems.append(
                f"{self.path} has no wav.scp.\nWrite one, with a line `id file` for each recording."
            )
        for key in [key for key, entry in (wav or {}).items() if not entry]:
            self._note("wav.scp", key, f"{key} has no audio.\nPut a file or a command after it.")
        segments = None if cuts is None else self._segments(cuts, wav)
        utt2spk, speaker_file = self._speakers()
        listing, utterances = ("wav.scp", wav) if cuts is None else ("segments", cuts)
        if utterances is not None and (cuts is not None or not (self.path / "segments").exists()):
            if not utterances:
                self.problems.append(f"{self.path / listing} is empty.\nList an utterance in it.")
            for name, table in (("text", text), (speaker_file, utt2spk)):
                if table is not None:
                    self.problems += self.compare(name, table, listing, utterances)
        return DataDir(
            wav={key: entry for key, entry in sorted((wav or {}).items()) if entry},
            text=None if text is None else {key: text[key].split() for key in sorted(text)},
            utt2spk=dict(sorted((utt2spk or {}).items())),
            segments=segments,
            path=self.path,
            lines=self.lines.get("wav.scp", {}),
        )

    def table(self, name: str) -> dict[str, str] | None:
        """One of the directory's tables, or None if it is absent or cannot be read."""
        path = self.path / name
        if not path.exists() and not path.is_symlink():
            return None
        table: dict[str, str] = {}
        lines: dict[str, int] = {}
        repeats: dict[str, int] = {}
        try:
            for number, line in read_lines(path):
                key, value = split_entry(line)
                (repeats if key in table else lines).setdefault(key, number)
                table.setdefault(key, value)
        except UserError as error:
            self.problems.append(str(error))
            return None
        if repeats:
            self.problems.append(describe_repeats(path, repeats))
        self.lines[name] = lines
        return table

    def compare(
        self, name: str, ids: Collection[str], other: str, other_ids: Collection[str]
    ) -> list[str]:
        """Messages for the ids that one of two files has and the other lacks."""
        problems = []
        for a, in_a, b, in_b in ((name, ids, other, other_ids), (other, other_ids, name, ids)):
            if missing := sorted(key for key in in_b if key not in in_a):
                problems.append(
                    f"{self.path / a}: missing {len(missing)} of the ids in {b}: "
                    f"{list_ids(missing)}.\nAdd them to {a}, or remove them from {b}."
                )
        return problems

    def _note(self, name: str, key: str, problem: str) -> None:
        self.problems.append(f"{self.path / name}:{self.lines[name][key]}: {problem}")

    def _segments(self, cuts: dict[str, str], wav: dict[str, str] | None) -> dict[str, Segment]:
        segments = {}
        for key, fields in cuts.items():
            try:
                segments[key] = Segment.parse(fields)
            except UserError as error:
                self._note("segments", key, f"utterance {key}: {error}")
        recordings = {segment.recording for segment in segments.values()}
        if wav is not None and (missing := sorted(recordings - wav.keys())):
            self.problems.append(
                f"{self.path / 'wav.scp'}: missing {len(missing)} of the recordings in segments: "
                f"{list_ids(missing)}.\nAdd them to wav.scp, or remove their segments."
            )
        return dict(sorted(segments.items()))

    def _speakers(self) -> tuple[dict[str, str] | None, str]:
        """Each utterance's speaker, and the file that gave them."""
        utt2spk, spk2utt = self.table("utt2spk"), self.table("spk2utt")
        for key, speaker in (utt2spk or {}).items():
            if len(speaker.split()) != 1:
                problem = f"expected one speaker after {key}, but found '{speaker}'."
                self._note("utt2spk", key, f"{problem}\nA line is: utterance speaker.")
        if spk2utt is None:
            return utt2spk, "utt2spk"
        pairs = [(key, speaker) for speaker, keys in spk2utt.items() for key in keys.split()]
        derived, path = dict(pairs), self.path / "spk2utt"
        if repeats := [key for key, n in Counter(key for key, _ in pairs).items() if n > 1]:
            self.problems.append(f"{path}: duplicate ids: {list_ids(repeats)}.\nList each once.")
        if utt2spk is None:
            return derived, "spk2utt"
        if differ := sorted({key for key, _ in utt2spk.items() ^ derived.items()}):
            self.problems.append(
                f"{path} disagrees with utt2spk about {list_ids(differ)}.\n"
                "Correct one of them, or delete spk2utt, which can be derived."
            )
        return utt2spk, "utt2spk"
