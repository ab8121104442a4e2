"""The manual's pages, taken apart into prose and code."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))

_FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", flags=re.M | re.S)
_SAVE_AS = re.compile(r"[Ss]ave\s+this\s+as\s+`([^`]+)`[^`]*:\s*\Z")


class Block(NamedTuple):
    language: str
    code: str
    file: str | None  # where the sentence before it says "Save this as `file`:"


def prose(page):
    return _FENCED.sub("", page.read_text())


def blocks(page):
    text = page.read_text()
    for found in _FENCED.finditer(text):
        named = _SAVE_AS.search(text, 0, found.start())
        yield Block(found[1], found[2], named and named[1])


def inline_code(page):
    return [" ".join(code.split()) for code in re.findall(r"`([^`]+)`", prose(page))]
