"""The further tables of a data directory, carried over to a copy that has other audio."""

import logging
import math
import re
import shutil
from bisect import bisect_left
from collections.abc import Mapping
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.io.datadir import DataDir
from robustfeat.io.segments import Segment
from robustfeat.io.text.textfile import read_lines, read_table, write_table

log = logging.getLogger(__name__)

SIDES = "reco2file_and_channel"
_KEYED = re.compile(r"(utt|spk|reco)2\w+")
_TIMED = re.compile(r"(.*\.)?(stm|rttm|ctm|uem)")  # these count from the start of a recording
_OTHERS = re.compile(r"(.*\.)?glm|text[._].+|\w+2utt")
_OF_OLD_AUDIO = ("utt2num_frames", "utt2num_samples")
_START = attrgetter("start")
_SLACK = 0.25  # seconds by which a line of the stm may stick out of its segment


def carry_tables(data: DataDir, target: Path, cut: Mapping[str, float] | None = None) -> None:
    """Copy the tables that `target` lacks.

    cut: each utterance's seconds, if the copy has made a recording of each segment.
    """
    assert data.path
    for path in sorted(data.path.iterdir()):
        name = path.name
        if not path.is_file() or name in _OF_OLD_AUDIO or (target / name).exists():
            continue
        if cut and name in ("utt2dur", "reco2dur"):
            write_table(target / name, {utt: f"{seconds:.8g}" for utt, seconds in cut.items()})
        elif cut and name == SIDES:
            write_table(target / name, {utt: f"{utt} A" for utt in cut})
        elif cut and name == "stm":
            (target / name).write_text("".join(_cut_stm(data, path, cut)), "utf-8")
        elif cut and (name.startswith("reco2") or _TIMED.fullmatch(name)):
            log.warning("%s is left out: the copy's recordings are single utterances.", path)
        elif _KEYED.fullmatch(name):
            write_table(target / name, read_table(path))
        elif _TIMED.fullmatch(name) or _OTHERS.fullmatch(name):
            shutil.copyfile(path, target / name)


def name_side(folder: Path, channels: Mapping[str, int | None]) -> None:
    """Make `reco2file_and_channel` name the side that is left, where a later channel was chosen."""
    if not any(channels.values()) or not (folder / SIDES).exists():
        return
    table = read_table(folder / SIDES)
    for recording, fields in table.items():
        if channel := channels.get(recording):
            file, _, side = " ".join(fields.split()).rpartition(" ")
            table[recording] = f"{file} {channel + 1 if side.isdigit() else _letter(channel)}"
    write_table(folder / SIDES, table)


def _letter(channel: int) -> str:
    return chr(ord("A") + channel)


def _side(name: str) -> str:
    """NIST's tools take the sides 1 and 2 for A and B."""
    return _letter(int(name) - 1) if name in ("1", "2") else name.upper()


class _Line(NamedTuple):
    side: str
    speaker: str
    start: float
    end: float
    words: str


def _cut_stm(data: DataDir, path: Path, seconds: Mapping[str, float]) -> list[str]:
    """An stm in which each utterance is a file, with the lines that lay in its segment."""
    written, by_file = [], dict[str, list[_Line]]()
    for number, text in read_lines(path):
        if text.startswith(";;"):
            written.append(f"{text}\n")
            continue
        try:
            file, side, speaker, start, end, *words = text.split()
            line = _Line(_side(side), speaker, float(start), float(end), " ".join(words))
        except ValueError:
            raise UserError(
                f"{path}:{number}: cannot read the line.\n"
                "A line is: file channel speaker start end words."
            ) from None
        by_file.setdefault(file, []).append(line)
    by_file = {file: sorted(lines, key=_START) for file, lines in by_file.items()}
    longest = {file: max(x.end - x.start for x in lines) for file, lines in by_file.items()}

    cuts = data.segments or {}
    sides = read_table(path.with_name(SIDES)) if path.with_name(SIDES).exists() else {}
    several = {cut.recording for cut in cuts.values() if cut.channel}
    for utt, cut in sorted(cuts.items()):
        file, *named = sides.get(cut.recording, "").split() or [cut.recording]
        named = [_letter(cut.channel or 0)] if cut.recording in several else [*map(_side, named)]
        cut, lines = cut._replace(end=cut.start + seconds[utt]), by_file.get(file, [])
        first = bisect_left(lines, cut.start - longest.get(file, 0), key=_START)
        near = lines[first : bisect_left(lines, cut.end, key=_START)]
        lines = _lines_of(cut, [line for line in near if not named or line.side in named])
        if not lines and data.text:  # the stm is cut at other times than the audio is
            lines = [_Line("A", data.utt2spk[utt], 0, math.inf, " ".join(data.text[utt]))]
        if not lines:
            raise UserError(
                f"{path}: its lines do not start and end with the segment of utterance {utt}, so "
                "they cannot be cut with the audio.\nAdd a `text`, or move the stm or `segments` "
                "out of the directory."
            )
        for line in lines:
            first_s, last_s = (
                min(max(t - cut.start, 0), seconds[utt]) for t in (line.start, line.end)
            )
            entry = f"{utt} A {line.speaker} {first_s:.3f} {last_s:.3f} {line.words}"
            written.append(entry.rstrip() + "\n")
    return written


def _lines_of(cut: Segment, lines: list[_Line]) -> list[_Line]:
    """The one line with the segment's times, or else all those in it, if none sticks out."""

    def misfit(line: _Line) -> float:
        return max(abs(line.start - cut.start), abs(line.end - cut.end))

    heard = [line for line in lines if line.start < cut.end and line.end > cut.start]
    if heard and misfit(best := min(heard, key=misfit)) <= _SLACK:
        return [best]
    inside = [line for line in heard if cut.start < (line.start + line.end) / 2 < cut.end]
    for line in heard:
        overlap = min(line.end, cut.end) - max(line.start, cut.start)
        stray = line.end - line.start - overlap if line in inside else overlap
        if stray > _SLACK and re.sub(r"^<\S*>|ignore_time_segment_in_scoring", "", line.words):
            return []
    return inside
