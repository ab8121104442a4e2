"""Word times in NIST's CTM form."""

from collections.abc import Mapping
from pathlib import Path

from robustfeat.engines.datatypes import Alignment
from robustfeat.io.atomic import atomic_file


def ctm_line(utt: str, label: str, start: float, end: float) -> str:
    """`utterance channel start duration word`, in seconds within the utterance."""
    return f"{utt} 1 {_seconds(start)} {_seconds(end - start)} {label}\n"


def write_ctm(alignments: Mapping[str, Alignment], path: Path, shift: float = 0.01) -> None:
    """shift: the seconds from one frame to the next."""
    with atomic_file(path) as file:
        for utt in sorted(alignments):
            for word, start, end in alignments[utt].words:
                file.write(ctm_line(utt, word, start * shift, end * shift))


def _seconds(time: float) -> str:
    """Two decimals, and up to two more where the frames need them."""
    return f"{time:.4f}".removesuffix("0").removesuffix("0")
