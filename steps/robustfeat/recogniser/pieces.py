"""Recognising a long recording a piece at a time, with the cuts in its pauses."""

from collections.abc import Callable, Iterator, Sequence

from robustfeat.io.audio import Audio
from robustfeat.recogniser.clips import Clip
from robustfeat.recogniser.transcript import Word

WHOLE_SECONDS = 60.0  # audio up to this length is not cut
_PIECE_SECONDS = 20
# Where in a piece the next may start. Its last words are not trusted, since it may end inside one.
_EARLIEST_CUT, _LATEST_CUT = 12.0, 18.0


def in_pieces(clip: Clip, recognise: Callable[[Audio], list[Word]]) -> Iterator[Word]:
    """The recogniser itself finds the pauses, which in noise a measure of energy could not."""
    first = 0
    while True:
        stop = min(first + _PIECE_SECONDS * clip.rate, clip.num_samples)
        words = recognise(Audio(clip.read(first, stop), clip.rate))
        is_last = stop == clip.num_samples
        cut = _PIECE_SECONDS if is_last else longest_pause(words)
        offset = first / clip.rate
        for word, start, end in words:
            if start < cut:
                yield Word(word, round(offset + start, 4), round(offset + min(end, cut), 4))
        if is_last:
            return
        first += round(cut * clip.rate)


def longest_pause(words: Sequence[Word]) -> float:
    """The middle of the longest one in the range for cuts. Two words that touch have one too."""
    starts = [max(time, _EARLIEST_CUT) for time in (0, *(word.end for word in words))]
    ends = [min(time, _LATEST_CUT) for time in (*(word.start for word in words), _LATEST_CUT)]
    pauses = [(end - start, start, end) for start, end in zip(starts, ends, strict=True)]
    length, start, end = max(pauses)
    return round((start + end) / 2, 2) if length >= 0 else _LATEST_CUT
