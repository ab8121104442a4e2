"""Cutting words into the units that are counted."""

import re
from collections.abc import Collection, Iterable, Sequence

_TAG = r"<[^<>]+>|\[[^\[\]]+\]"  # such as <unk> or [noise], which is always one unit
_CJK = (
    "\u1100-\u11ff\uac00-\ud7ff"  # Hangul
    "\u2e80-\u33ff\U0001b000-\U0001b16f"  # radicals, punctuation, kana and Bopomofo
    "\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"  # Han
    "\uff01\uff08\uff09\uff0c\uff0e\uff1a\uff1b\uff1f\uff61-\uffdc"  # of other widths
)
_ATTACHED = (
    "\u1160-\u11ff"  # the vowel and the final of a decomposed Hangul syllable
    "\u3099\u309a\uff9e\uff9f"  # kana's voicing marks
    "\ufe00-\ufe0f\U000e0100-\U000e01ef"  # variation selectors
)
_CHARACTER = re.compile(f"{_TAG}|.")
_MIXED = re.compile(f"{_TAG}|[{_CJK}][{_ATTACHED}]*|(?:(?!{_TAG})[^{_CJK}])+")


def characters_of(words: Iterable[str]) -> list[str]:
    return [unit for word in words for unit in _CHARACTER.findall(word)]


def mixed_units(words: Iterable[str]) -> list[str]:
    """Each Chinese, Japanese or Korean character, and each run of other letters between them."""
    return [unit for word in words for unit in _MIXED.findall(word)]


def without(
    units: Sequence[str], spelling: Sequence[str], runs: Collection[tuple[str, ...]]
) -> list[str]:
    """The units less every stretch whose `spelling` is one of the runs. The longest run wins."""
    sizes = sorted({len(run) for run in runs}, reverse=True)
    kept, start = [], 0
    while start < len(units):
        found = next((n for n in sizes if tuple(spelling[start : start + n]) in runs), 0)
        if not found:
            kept.append(units[start])
        start += found or 1
    return kept
