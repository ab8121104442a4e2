"""CSV and TSV files with a path and a sentence, such as Common Voice's and Hugging Face's."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from robustfeat.corpora.importing.rows import AudioFinder, Row, Skipped, find_fields, make_row
from robustfeat.errors import UserError
from robustfeat.io.audio_folders import AUDIO_SUFFIXES, is_audio

_DELIMITERS = "\t,;|"
_TITLE_LINES = 30  # how far down the header may be
_CELL_LINES = 50  # the most that a quoted cell may span
_NAMES_AUDIO = re.compile(f"(?:{'|'.join(map(re.escape, AUDIO_SUFFIXES))})\\b", re.IGNORECASE)


def read_table_rows(path: Path, lines: Sequence[str]) -> Iterator[Row | Skipped]:
    index, delimiter, header = _header(path, lines)
    columns = {field: header.index(name) for field, name in find_fields(header).items()}
    if twice := [header[i] for i in columns.values() if header.count(header[i]) > 1]:
        raise UserError(f"{path}:{index}: two columns are called '{twice[0]}'.\nRename one.")
    find, width = AudioFinder(path), len(header)
    while index < len(lines):
        where = f"{path}:{index + 1}"
        cells, used = _cells(lines, index, delimiter)
        index += used
        if columns["text"] == width - 1:  # a last column may hold delimiters without quotes
            cells[width - 1 :] = [delimiter.join(cells[width - 1 :]).rstrip(delimiter)]
        cells = [cell.strip() for cell in cells] + [""] * (width - len(cells))
        if any(cells[width:]):
            yield Skipped(where, "the row has more cells than the header", "quote its sentence")
        elif any(cells) and cells[:width] != header:
            yield make_row(where, {field: cells[i] for field, i in columns.items()}, find)


def _header(path: Path, lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """The index of the first row of data, the delimiter, and the names of the columns."""
    filled = [index for index, line in enumerate(lines[:_TITLE_LINES]) if line.strip()]
    for index in filled:
        for delimiter in _DELIMITERS:
            names = [name.strip() for name in _cells(lines, index, delimiter)[0]]
            if find_fields(names).keys() >= {"audio", "text"}:
                return index + 1, delimiter, names
    for delimiter in _DELIMITERS:  # two columns need no header
        first = [_cells(lines, index, delimiter)[0] for index in filled]
        if first and all(len(cells) == 2 and is_audio(cells[0].strip()) for cells in first):
            return 0, delimiter, ["path", "sentence"]
    found = f"It starts with {lines[filled[0]][:100]!r}" if filled else "It is empty"
    raise UserError(
        f"{path} has no header that names a column of audio and one of transcripts. {found}.\n"
        "Call them 'path' and 'sentence' in its first line, and any speakers' column 'speaker'."
    )


def _cells(lines: Sequence[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """The row that starts at this line, and the number of lines that it takes.

    Spreadsheets quote cells. Common Voice does not, and its sentences may open a quotation that
    they never close. So a quoted cell never runs on into a line that names a second recording.
    """

    def own_lines() -> Iterator[str]:
        recordings = 0
        for line in lines[index : index + _CELL_LINES]:
            if (recordings := recordings + bool(_NAMES_AUDIO.search(line))) > 1:
                return
            yield f"{line.rstrip(' ')}\n"

    if '"' in lines[index]:
        reader = csv.reader(own_lines(), delimiter=delimiter, strict=True, skipinitialspace=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            pass
    return lines[index].split(delimiter), 1
