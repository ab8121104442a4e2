"""Word times in NIST's CTM form."""

from collections.abc import Mapping
from pathlib import Path

from robustfeat.engines.datatypes import Alignment
from robustfeat.io.atomic import atomic_file

_FRAME_SHIFT = 0.01  # seconds


def write_ctm(alignments: Mapping[str, Alignment], path: Path) -> None:
    """One `utterance channel start duration word` a line, in seconds within the utterance."""
    with atomic_file(path) as file:
        for utt in sorted(alignments):
            for word, start, end in alignments[utt].words:
                duration = (end - start) * _FRAME_SHIFT
                file.write(f"{utt} 1 {start * _FRAME_SHIFT:.2f} {duration:.2f} {word}\n")
