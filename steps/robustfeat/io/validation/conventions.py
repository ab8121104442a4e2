"""Warnings about what makes no difference here, but stops Kaldi's own scripts."""

from itertools import pairwise
from pathlib import Path

from robustfeat.io.validation.findings import Findings


def check_conventions(found: Findings) -> None:
    objection = "That works here, but Kaldi's scripts will object"
    for name, lines in found.reader.lines.items():
        path = found.path / name
        if list(lines) != sorted(lines):
            found.warnings.append(
                f"{path} is not sorted in C order.\n{objection}: use LC_ALL=C sort."
            )
        if flaw := _layout_flaw(path):
            found.warnings.append(f"{path} has {flaw}.\n{objection}.")
    absent = [name for name in ("utt2spk", "spk2utt") if not (found.path / name).exists()]
    if absent:
        remedy = "each utterance is its own speaker" if len(absent) == 2 else "it is derived"
        found.warnings.append(
            f"{found.path} has no {' or '.join(absent)}, so {remedy}.\n{objection}."
        )
    pairs = list(found.data.utt2spk.items())
    odd = [key for key, speaker in pairs if not key.startswith(speaker)]
    found.warn("utt2spk", "the speaker id is not a prefix of", odd, f"{objection}.")
    if not odd:
        odd = [b[0] for a, b in pairwise(pairs) if b[1] < a[1]]
        advice = f"{objection}: join speaker and utterance ids with '-'."
        found.warn("utt2spk", "sorting by speaker changes the order at", odd, advice)
    empty = [key for key, words in (found.data.text or {}).items() if not words]
    found.warn("text", "empty transcripts", empty, "They count as zero reference words.")


def _layout_flaw(path: Path) -> str | None:
    with open(path, "rb") as stream:
        for line in stream:
            if line.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")):
                return "a byte-order mark"
            if b"\r" in line:
                return "carriage returns at the ends of lines"
            if b"\xc2\xa0" in line and path.suffix != ".scp":
                return "a no-break space (U+00A0)"
            if not line.strip():
                return "blank lines"
            if not line.endswith(b"\n"):
                return "no final newline"
    return None
