"""`text.ignore`: the tags and fillers that are not scored in a data directory, one a line."""

from collections.abc import Sequence
from pathlib import Path

from robustfeat.io.text.textfile import read_lines

IGNORED_WORDS = "text.ignore"


def write_ignored(words: Sequence[str], data: Path) -> None:
    if words:
        (data / IGNORED_WORDS).write_text("".join(f"{word}\n" for word in words), encoding="utf-8")


def ignored_in(data: Path) -> tuple[str, ...]:
    lines = read_lines(data / IGNORED_WORDS) if (data / IGNORED_WORDS).exists() else ()
    return tuple(word for _, line in lines for word in line.split())
