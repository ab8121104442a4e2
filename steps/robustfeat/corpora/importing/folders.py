"""A folder of recordings, each with its transcript in a .txt or .lab file beside it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from robustfeat.corpora.importing.rows import Row, Skipped
from robustfeat.errors import UserError
from robustfeat.io.audio_folders import is_audio
from robustfeat.io.text.textfile import read_lines

_SUFFIXES = (".txt", ".lab")
_TIMED = re.compile(r"(\d+(?:\.\d+)?)\s+(\d{3,}|\d+\.\d+)\s+(.*[^\W\d].*)")  # start, end, words
_PAUSES = ("sil", "sp", "pau")
_NOT_SPEAKERS = re.compile(
    r"(train|test|dev|val|eval)(ing|id|idation)?([-_].*)?|wavs?|audio|clips", re.IGNORECASE
)


def folder_rows(folder: Path, files: Sequence[Path]) -> list[Row | Skipped]:
    """files: all that are in and below the folder."""
    transcripts = {
        (file.with_suffix(""), file.suffix.lower()): file
        for file in files
        if file.suffix.lower() in _SUFFIXES
    }
    rows: list[Row] = []
    skipped: list[Skipped] = []
    taken: dict[Path, Path] = {}
    top = folder.resolve()
    for file in sorted((f for f in files if is_audio(f.name)), key=_lossless_first):
        beside = [(stem, suffix) for stem in (file.with_suffix(""), file) for suffix in _SUFFIXES]
        transcript = next(filter(None, map(transcripts.get, beside)), None)
        if transcript is None:
            skipped.append(Skipped(str(file), "there is no .txt or .lab file beside it"))
        elif taken.setdefault(transcript, file) != file:
            other = taken[transcript].name
            skipped.append(Skipped(str(file), "another file has the same transcript file", other))
        else:
            rows.append(Row(str(file), str(top / file.relative_to(folder)), _words(transcript)))
    if not rows:
        found = f"{len(skipped)} recording(s), but no transcripts" if skipped else "no recordings"
        raise UserError(
            f"the folder {folder} holds {found}.\nBeside each recording, such as a.wav, put its "
            "words in a.txt or a.lab. Or name a table with columns 'path' and 'sentence'."
        )
    skipped += [
        Skipped(str(file), "there is no recording beside it")
        for file in transcripts.values()
        if file not in taken
    ]
    return [*_with_speakers(rows), *skipped]


def _lossless_first(file: Path) -> bool:
    return file.suffix.lower() not in (".wav", ".flac")


def _words(transcript: Path) -> str:
    """Without the times that HTK's labels and TIMIT's transcripts have before the words."""
    lines = [line for _, line in read_lines(transcript)]
    timed = [match for line in lines if (match := _TIMED.fullmatch(line))]
    if timed and len(timed) == len(lines) and (len(lines) > 1 or float(timed[0][1]) == 0):
        lines = [match[3] for match in timed if match[3] not in _PAUSES]
    return " ".join(lines)


def _with_speakers(rows: list[Row]) -> list[Row]:
    """The first level of folders that tells the recordings apart names the speakers.

    Not if each of those folders holds a single phrase, said again and again, as keywords are kept.
    """
    top = Path(os.path.commonpath([os.path.dirname(row.audio) for row in rows]))
    named, said = [], set()
    for row in rows:
        below = Path(row.audio).parts[len(top.parts) : -1]
        speaker = next((name for name in below if not _NOT_SPEAKERS.fullmatch(name)), "")
        named.append(row._replace(speaker=speaker))
        said.add((speaker, row.text))
    speakers, phrases = ({pair[side] for pair in said} for side in (0, 1))
    return rows if len(speakers) == len(phrases) == len(said) < len(rows) else named
