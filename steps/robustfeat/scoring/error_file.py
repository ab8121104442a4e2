"""The aligned errors of one test set, for reading by eye."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from rich.cells import cell_len

from robustfeat.io.atomic import atomic_file
from robustfeat.scoring.counts import Counts, Transcripts, align, total


def operation(ref: str, hyp: str) -> str:
    """S, D or I for an aligned pair of words; nothing for a correct one."""
    return "" if ref == hyp else "I" if not ref else "D" if not hyp else "S"


def write_errors(
    path: Path, ref: Transcripts, hyp: Transcripts, each: Mapping[str, Counts]
) -> Counter[tuple[str, str]]:
    """List the utterances that have errors, worst first. Returns how often each pair is wrong."""
    confusions: Counter[tuple[str, str]] = Counter()
    wrong = [utt for utt, counts in each.items() if counts.errors or counts.missing]
    lines = [str(total(each.values())), f"{len(wrong)} of {len(ref)} utterances are listed."]
    for utt in sorted(wrong, key=lambda utt: -each[utt].errors):
        pairs = align(ref[utt], hyp.get(utt, []))
        confusions.update(pair for pair in pairs if pair[0] != pair[1])
        note = " (no hypothesis)" if each[utt].missing else ""
        lines += ["", f"{utt} {each[utt].errors} / {each[utt].words}{note}", *_rows(pairs)]
    with atomic_file(path) as file:
        file.write("\n".join(lines) + "\n")
    return confusions


def _rows(pairs: Sequence[tuple[str, str]]) -> list[str]:
    columns = [["  ref", "  hyp", "     "]]
    for ref, hyp in pairs:
        column = ref or "***", hyp or "***", operation(ref, hyp)
        width = max(map(cell_len, column))  # on a terminal, where a Chinese character takes two
        columns.append([word + " " * (width - cell_len(word)) for word in column])
    return [" ".join(row).rstrip() for row in zip(*columns, strict=True)]
