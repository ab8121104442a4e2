"""What every kind of source is read into, and the names that sources give to its fields."""

import math
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

# Each field's names, the likeliest first.
NAMES = {
    "audio": "audio_filepath file_name path audio_path audio_file audio_filename wav_filename "
    "wav_path file_path filepath filename audio wav file recording clip",
    "text": "sentence text transcription transcript raw_transcription normalized_text words",
    "speaker": "client_id speaker_id speaker speaker_name speakerid spk_id spk",
    "start": "offset start start_time begin",
    "end": "end end_time",
    "duration": "duration",
}


class Row(NamedTuple):
    where: str  # for messages
    audio: str  # an absolute path, or a wav.scp command
    text: str
    speaker: str = ""
    start: float | None = None  # seconds
    end: float | None = None  # without a start: how long the source says that the recording is
    channel: int | None = None
    name: str = ""  # the source's own id for the utterance
    is_command: bool = False


class Skipped(NamedTuple):
    where: str
    reason: str  # the same words for every row of its kind, so that they can be counted
    detail: str = ""


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def find_fields(names: Iterable[str]) -> dict[str, str]:
    """Which of a source's columns or keys holds each field."""
    given = {plain_name(name): name for name in names}
    return {
        field: given[found[0]]
        for field, known in NAMES.items()
        if (found := [name for name in known.split() if name in given])
    }


class AudioFinder:
    """Finds the files that a list names: from its own folder, or from where it was written."""

    def __init__(self, listing: Path) -> None:
        folder = listing.absolute().parent
        near = [folder / name for name in ("", "clips", "wavs", "wav", "audio")]
        self._folders = [str(f) for f in (*near, Path.cwd(), *folder.parents) if f.is_dir()]

    def __call__(self, name: str) -> str | None:
        name = os.path.expanduser(name)
        # A list may come from Windows, or from a Mac, which splits the accents off names.
        forms = [unicodedata.normalize(form, name.replace("\\", "/")) for form in ("NFC", "NFD")]
        for form in dict.fromkeys([name, *forms]):
            for folder in self._folders:
                if os.path.isfile(path := os.path.join(folder, form)):
                    return os.path.realpath(path) if ".." in path else os.path.normpath(path)
        return None


def make_row(where: str, fields: Mapping[str, str], find: AudioFinder) -> Row | Skipped:
    """From the fields of NAMES."""
    if not (name := fields.get("audio")):
        return Skipped(where, "no audio file is named")
    if not (audio := find(name)):
        return Skipped(where, "the audio file is missing", name)
    speaker = unicodedata.normalize("NFKC", fields.get("speaker", ""))
    speaker = re.sub(r"^(\d+)\.0$", r"\1", speaker)  # as pandas writes a column that has gaps
    row = Row(where, audio, fields.get("text", ""), speaker)
    times = {key: fields[key] for key in ("start", "end", "duration") if fields.get(key)}
    try:
        seconds = {
            key: float(unicodedata.normalize("NFKC", time).replace(",", "."))
            for key, time in times.items()
        }
    except ValueError:
        if times.keys() == {"duration"}:
            return row
        return Skipped(where, "a time is not a number of seconds", " ".join(times.values()))
    if "start" in seconds:
        end = seconds.get("end", seconds["start"] + (seconds.get("duration") or math.inf))
        return row._replace(start=seconds["start"], end=end)
    if "end" in seconds:
        return Skipped(where, "there is an end, but no start")
    return row._replace(end=seconds.get("duration"))
