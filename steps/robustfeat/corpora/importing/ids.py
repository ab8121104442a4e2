"""Ids that Kaldi's scripts accept.

They want an utterance's id to start with its speaker's, and the same order whichever of the two
sorts the list. So a `-` joins them, and no id holds a character that sorts before it.
"""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

from robustfeat.corpora.importing.rows import Row

K = TypeVar("K", bound=Hashable)

_HASH = re.compile(r"[0-9a-f]{64,}")  # Common Voice's speakers have 128 digits
_HASH_DIGITS = 16
_PLAIN = re.compile(r"\w[\w.-]*", re.ASCII)


def recording_ids(rows: Sequence[Row]) -> dict[str, str]:
    """Each file's stem, and its folders too where files in several have that stem."""
    stems = {row.audio: os.path.splitext(os.path.basename(row.audio))[0] for row in rows}
    commands = {row.audio: row.name for row in rows if row.is_command}
    counts = Counter(stems.values())
    if alike := [file for file in stems if counts[stems[file]] > 1 and file not in commands]:
        top = os.path.commonpath([os.path.dirname(file) for file in alike])
        stems |= {file: os.path.splitext(file[len(top) :])[0] for file in alike}
    return _distinct({file: _safe(stem) for file, stem in (stems | commands).items()})


def utterance_ids(rows: Sequence[Row], recordings: Mapping[str, str]) -> list[tuple[str, str]]:
    """Each row's utterance and speaker. Where none is named, the recording is the speaker."""
    keys = [(row.speaker, "" if row.speaker else recordings[row.audio]) for row in rows]
    names = {key: _safe(_short(key[0])) if key[0] else key[1] for key in dict.fromkeys(keys)}
    speakers = _distinct(names)
    starts = {name[:i] for name in speakers.values() for i, c in enumerate(name) if c == "-"}
    if not starts.isdisjoint(speakers.values()):  # as `ann` and `ann-b`, whose ids would mingle
        speakers = _distinct({key: name.replace("-", "_") for key, name in names.items()})
    utterances = {}
    for index, (row, key) in enumerate(zip(rows, keys, strict=True)):
        name, speaker = _safe(row.name) if row.name else recordings[row.audio], speakers[key]
        if row.start is not None and not row.name:
            name += f"-{round(row.start * 1000):08d}"
        utterances[index] = name if f"{name}-".startswith(f"{speaker}-") else f"{speaker}-{name}"
    distinct = _distinct(utterances, "-")
    return [(distinct[index], speakers[key]) for index, key in enumerate(keys)]


def _short(speaker: str) -> str:
    return speaker[:_HASH_DIGITS] if _HASH.fullmatch(speaker) else speaker


def _safe(name: str) -> str:
    """Letters and digits of any script, and `_`, `.` and `-`."""
    if _PLAIN.fullmatch(name):
        return name
    composed = unicodedata.normalize("NFC", name)
    kept = (c if c in ".-" or unicodedata.category(c)[0] in "LMN" else "_" for c in composed)
    return re.sub("_+", "_", "".join(kept)).strip("_.-") or "x"


def _distinct(names: Mapping[K, str], joint: str = "_") -> dict[K, str]:
    """A name that is wanted again gets a number."""
    wanted, uses, result = set(names.values()), Counter[str](), {}
    for key, name in names.items():
        uses[name] += 1
        while uses[name] > 1 and f"{name}{joint}{uses[name]}" in wanted:
            uses[name] += 1
        result[key] = name if uses[name] == 1 else f"{name}{joint}{uses[name]}"
    return result
