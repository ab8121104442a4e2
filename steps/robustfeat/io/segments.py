"""Kaldi's `segments` file: utterances as stretches of longer recordings."""

import math
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.io.specifiers import located
from robustfeat.io.text.textfile import read_lines, unique_entries

TO_THE_END = -1.0
KALDI_MIN_SEGMENT = 0.10000000149011612  # seconds: 0.1 as extract-segments has it, in 32 bits
MAX_OVERSHOOT = 0.5  # seconds past the end of a recording, as in Kaldi's extract-segments


class Segment(NamedTuple):
    recording: str
    start: float  # seconds
    end: float  # seconds, or TO_THE_END
    channel: int | None = None

    @classmethod
    def parse(cls, fields: str) -> "Segment":
        """Parse what follows the utterance id on a line."""
        try:
            recording, first, last, *rest = fields.split()
            start, end = (float(time.replace("−", "-")) for time in (first, last))
            (channel,) = map(int, rest) if rest else (None,)
        except ValueError:
            raise UserError(
                f"cannot read the segment '{fields}'.\n"
                "A line is: utterance recording start end [channel], with times such as 1.25."
            ) from None
        if not (0 <= start < math.inf and (start < end < math.inf or end == TO_THE_END)):
            raise UserError(
                f"the segment runs from {first} to {last} s.\n"
                "It must start at 0 or later, and end after that, or at -1 for the recording's end."
            )
        if channel is not None and channel < 0:
            raise UserError(f"there is no channel {channel}.\nChannels count from 0.")
        return cls(recording, start, end, channel)

    def __str__(self) -> str:
        end = "-1" if self.end == TO_THE_END else self.end
        channel = "" if self.channel is None else f" {self.channel}"
        return f"{self.recording} {self.start} {end}{channel}"

    def seconds(self, duration: float) -> float:
        """Its length, in a recording of this duration."""
        return (duration if self.end == TO_THE_END else min(self.end, duration)) - self.start

    def bounds(self, num_samples: int, rate: int) -> tuple[int, int]:
        """The first sample and the one after the last, in a recording of this length."""
        duration = num_samples / rate
        if self.start > duration or self.end > duration + MAX_OVERSHOOT + 1e-9:
            raise UserError(
                f"the segment from {self.start:g} to {self.end:g} s runs past the end of recording "
                f"{self.recording}, which lasts {duration:.3f} s.\n"
                f"Correct `segments`: an end may be up to {MAX_OVERSHOOT} s late, or -1."
            )
        end = duration if self.end == TO_THE_END else min(self.end, duration)
        return int(self.start * rate + 0.5), int(end * rate + 0.5)


def read_segments(path: str | Path) -> dict[str, Segment]:
    """Each utterance's segment, in the file's order."""
    segments = {}
    for number, utterance, fields in unique_entries(read_lines(path), path):
        with located(f"{path}:{number}: utterance {utterance}"):
            segments[utterance] = Segment.parse(fields)
    return segments
