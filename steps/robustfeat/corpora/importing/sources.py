"""Which kind of source a path is, and its rows."""

import gzip
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO, cast

from robustfeat.corpora.importing.folders import folder_rows
from robustfeat.corpora.importing.manifests import lhotse_rows, manifest_rows, read_records
from robustfeat.corpora.importing.rows import Row, Skipped
from robustfeat.corpora.importing.tables import read_table_rows
from robustfeat.errors import UserError
from robustfeat.io.audio_folders import files_below, is_audio
from robustfeat.io.text.textfile import decode_lines, open_file

# The lists that stand for a folder that holds them, the likeliest first.
_LISTS = (
    r"metadata\.(csv|tsv|jsonl)",
    r"validated\.tsv",
    r".*supervisions.*\.jsonl?(\.gz)?",
    r".*cuts.*\.jsonl?(\.gz)?",
    r".*manifest.*\.jsonl?",
)
_TABLES = (".csv", ".tsv", ".jsonl")
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".numbers", ".parquet", ".arrow")


def is_data_dir(path: Path) -> bool:
    return (path / "wav.scp").exists()


def read_rows(source: Path) -> list[Row | Skipped]:
    """Every utterance that a table, a manifest or a folder lists. No audio is opened."""
    if not source.is_dir():
        return list(_listed(source))
    # What `import` and the recipe have written below the folder is no part of it.
    files = list(files_below(source, lambda f: is_data_dir(f) or (f / ".stamp").exists()))
    try:
        for pattern in map(re.compile, _LISTS):
            if lists := [file for file in files if pattern.fullmatch(file.name)]:
                return [row for file in lists for row in _listed(file)]
    except UserError:  # such a name may also be a table of something else, beside the transcripts
        if not any(file.suffix.lower() in (".txt", ".lab") for file in files):
            raise
    try:
        return folder_rows(source, files)
    except UserError as error:
        tables = [file for file in files if file.suffix.lower() in _TABLES]
        hint = f"\nIf {tables[0]} lists the recordings, name that file." if tables else ""
        raise UserError(f"{error}{hint}") from None


def _listed(path: Path) -> Iterable[Row | Skipped]:
    lines = _lines(path)
    starts_as_json = re.match(r"\s*(\{|\[\s*(\{|$))", next(filter(str.strip, lines), ""))
    if not (starts_as_json or path.suffix.lower() in (".json", ".jsonl")):
        return read_table_rows(path, lines)
    records = read_records(path, lines)
    keys = records[0][1].keys() if records else set()
    if keys >= {"sources", "sampling_rate"}:
        return _listed(_partner(path, "recordings", "supervisions"))
    if keys >= {"recording_id", "start", "duration"} and "audio_filepath" not in keys:
        other = _partner(path, "supervisions", "recordings")
        recordings = {each.get("id", ""): each for _, each in read_records(other, _lines(other))}
        return lhotse_rows(path, records, recordings)
    if keys & {"supervisions", "tracks"}:
        return lhotse_rows(path, records, {})
    return manifest_rows(path, records)


def _partner(path: Path, own: str, other: str) -> Path:
    """Lhotse keeps recordings and supervisions in two files, whose names differ in that word."""
    partner = path.with_name(path.name.replace(own, other))
    if partner == path or not partner.is_file():
        raise UserError(
            f"{path} holds Lhotse's {own}, but their {other} are not beside it.\n"
            f"Call the two files {own}.jsonl.gz and {other}.jsonl.gz, or name a manifest of cuts."
        )
    return partner


def _lines(path: Path) -> list[str]:
    if path.suffix.lower() in _NOT_TEXT:
        raise UserError(f"{path} is not a text file.\nSave it as CSV in UTF-8, and name that.")
    if is_audio(path.name):
        raise UserError(f"{path} is one recording.\nName its folder, or a table of recordings.")
    with open_file(path) as file:
        stream = gzip.GzipFile(fileobj=file) if path.suffix == ".gz" else file
        try:
            return [line for _, line in decode_lines(cast(IO[bytes], stream), path)]
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise UserError(f"{path}: cannot unpack it ({error}).\nCopy the file again.") from None
