"""JSON lines: NeMo's manifests, Hugging Face's metadata.jsonl, and Lhotse's manifests."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from robustfeat.corpora.importing.rows import AudioFinder, Row, Skipped, find_fields, make_row
from robustfeat.errors import UserError

Record = dict[str, Any]

_fields_of = lru_cache(maxsize=64)(find_fields)


def read_records(path: Path, lines: Sequence[str]) -> list[tuple[str, Record]]:
    """Each object and its place, from one a line or from a single list of them."""
    is_list = next(filter(str.strip, lines), "").lstrip().startswith("[")
    records = []
    for number, text in enumerate(["\n".join(lines)] if is_list else lines, 1):
        try:
            value = json.loads(text) if text.strip() else []
        except json.JSONDecodeError as error:
            raise UserError(
                f"{path}:{number + error.lineno - 1}: this is not valid JSON: {error.msg}.\n"
                "A manifest has one whole {...} on each line."
            ) from None
        for count, record in enumerate(value if isinstance(value, list) else [value], 1):
            where = f"{path}: item {count}" if is_list else f"{path}:{number}"
            if not isinstance(record, dict):
                raise UserError(f"{where}: expected {{...}}, with a path and a transcript in it.")
            records.append((where, record))
    return records


def manifest_rows(path: Path, records: Sequence[tuple[str, Record]]) -> Iterator[Row | Skipped]:
    """From objects with a path, a transcript, and perhaps a speaker, an offset and a duration."""
    if not any(_fields_of(tuple(r)).keys() >= {"audio", "text"} for _, r in records):
        keys = ", ".join(records[0][1]) if records else "none"
        raise UserError(
            f"{path}: no line has both a path and a transcript. Its keys are: {keys}.\n"
            "Call them 'audio_filepath' and 'text'."
        )
    find = AudioFinder(path)
    for where, record in records:
        values = {field: record[key] for field, key in _fields_of(tuple(record)).items()}
        if isinstance(values.get("audio"), dict):  # as Hugging Face's datasets exports it
            values["audio"] = values["audio"].get("path")
        fields = {field: str(value).strip() for field, value in values.items() if value is not None}
        yield make_row(where, fields, find)


def lhotse_rows(
    path: Path, records: Sequence[tuple[str, Record]], recordings: Mapping[str, Record]
) -> Iterator[Row | Skipped]:
    """From cuts, which hold their recordings, or from supervisions of these `recordings`."""
    find = AudioFinder(path)
    for where, record in records:
        try:
            if "recording_id" in record:
                yield _supervised(where, record, recordings.get(record["recording_id"]), 0, find)
            elif "recording" not in record:
                yield Skipped(where, "the cut is mixed or padded, or has only features")
            elif not record.get("supervisions"):
                yield Skipped(where, "there is no transcript")
            else:
                for each in record["supervisions"]:
                    yield _supervised(where, each, record["recording"], record["start"], find)
        except (KeyError, TypeError, IndexError, AttributeError) as error:
            raise UserError(f"{where}: this is not as Lhotse writes it ({error!r}).") from None


def _supervised(
    where: str, supervision: Record, recording: Record | None, offset: float, find: AudioFinder
) -> Row | Skipped:
    if recording is None:
        return Skipped(where, "the recording is not listed", supervision["recording_id"])
    if any(each["name"] != "Resample" for each in recording.get("transforms") or ()):
        return Skipped(where, "only Lhotse can apply the recording's transforms")
    channel = supervision.get("channel", 0)
    channel = channel[0] if isinstance(channel, list) else channel
    source = [each for each in recording["sources"] if channel in each["channels"]][0]  # noqa: RUF015
    if source["type"] not in ("file", "command"):
        return Skipped(where, "the audio is not in a file", source["type"])
    is_command = source["type"] == "command"
    audio = f"{source['source']} |" if is_command else find(source["source"])
    if not audio:
        return Skipped(where, "the audio file is missing", source["source"])
    start = round(offset + supervision["start"], 6)
    return Row(
        where,
        audio,
        str(supervision.get("text") or ""),
        str(supervision.get("speaker") or ""),
        start,
        start + supervision["duration"],
        source["channels"].index(channel) if len(source["channels"]) > 1 else None,
        str(supervision["id"]),
        is_command,
    )
