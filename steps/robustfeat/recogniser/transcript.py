"""Words with their times, and the forms in which they are written."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from robustfeat.engines.ctm import ctm_line
from robustfeat.io.text.textfile import format_entry


class Word(NamedTuple):
    """A word, or a phone. The times are seconds from the start of the utterance."""

    word: str
    start: float
    end: float


class Transcript(NamedTuple):
    words: list[Word]
    duration: float  # of the audio, in seconds
    phones: Sequence[Word] = ()  # of a forced alignment, without the pauses

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)


def as_text(transcripts: Mapping[str, Transcript]) -> Iterator[str]:
    return (format_entry(utt, each.text) for utt, each in transcripts.items())


def as_ctm(transcripts: Mapping[str, Transcript], phones: bool = False) -> Iterator[str]:
    for utt, each in transcripts.items():
        yield from (ctm_line(utt, *word) for word in (each.phones if phones else each.words))


def as_json(transcripts: Mapping[str, Transcript]) -> Iterator[str]:
    """One list, with a line for each utterance."""
    yield "["
    for index, (utt, each) in enumerate(transcripts.items()):
        words = [word._asdict() for word in each.words]
        entry = {"id": utt, "duration": round(each.duration, 4), "text": each.text, "words": words}
        yield ",\n " * bool(index) + json.dumps(entry, ensure_ascii=False)
    yield "]\n"


def as_textgrid(transcript: Transcript) -> Iterator[str]:
    """Praat's long text form, with the tiers `words` and `phones`. A pause has an empty label."""
    whole = ["xmin = 0", f"xmax = {transcript.duration}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *whole]
    lines += ["tiers? <exists>", "size = 2", "item []:"]
    tiers = {"words": transcript.words, "phones": transcript.phones}
    for number, (name, labels) in enumerate(tiers.items(), 1):
        intervals = list(_with_pauses(labels, transcript.duration))
        tier = ['class = "IntervalTier"', f'name = "{name}"', *whole]
        tier.append(f"intervals: size = {len(intervals)}")
        for index, (label, start, end) in enumerate(intervals, 1):
            quoted = label.replace('"', '""')
            tier.append(f"intervals [{index}]:")
            tier += [f"    xmin = {start}", f"    xmax = {end}", f'    text = "{quoted}"']
        lines += [f"    item [{number}]:", *(" " * 8 + line for line in tier)]
    return (line + "\n" for line in lines)


def _with_pauses(labels: Sequence[Word], duration: float) -> Iterator[Word]:
    """A tier must cover the whole time."""
    reached = 0.0
    for label in labels:
        if label.start > reached:
            yield Word("", reached, label.start)
        yield label
        reached = label.end
    if duration > reached:
        yield Word("", reached, duration)
