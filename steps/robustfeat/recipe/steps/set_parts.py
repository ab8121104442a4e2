"""Sharing one large data directory among jobs, and joining what they write."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from robustfeat.dsp.arrays import Array
from robustfeat.io.ark import EntryReader, ark_writer, read_ark
from robustfeat.io.datadir import DataDir
from robustfeat.io.streams import split_offset
from robustfeat.io.textfile import read_lines, split_entry
from robustfeat.jobs.stamps import Output
from robustfeat.jobs.tasks import Split, Staging, Task

_FEWEST_UTTERANCES = 100  # in a part; fewer would not pay for reading the set's tables again


class Part(NamedTuple):
    """A run of a set's utterances, in their sorted order."""

    number: int = 0  # from 0
    parts: int = 1
    whole_speakers: bool = False

    def of(self, data: Path) -> DataDir:
        whole = DataDir.read(data)
        if self.parts == 1:
            return whole
        utts = whole.utterances
        cuts = _between_speakers(whole) if self.whole_speakers else range(len(utts) + 1)
        wanted = (len(utts) * n // self.parts for n in (self.number, self.number + 1))
        start, end = (next(cut for cut in cuts if cut >= place) for place in wanted)
        return whole.subset(utts[start:end])


WHOLE = Part()


def _between_speakers(data: DataDir) -> list[int]:
    """The places in the sorted utterances where no speaker has some on each side."""
    speakers = [data.utt2spk[utt] for utt in data.utterances]
    last = {speaker: index for index, speaker in enumerate(speakers)}
    cuts, reach = [0], 0
    for index, speaker in enumerate(speakers):
        reach = max(reach, last[speaker])
        if reach == index:
            cuts.append(index + 1)
    return cuts


def set_task(
    name: str,
    outputs: Sequence[Output],
    make: Callable[[Part, Staging], None],
    join: Callable[[Sequence[Path], Path], None],
    parts: int,
    whole_speakers: bool = False,
) -> Task:
    def make_part(index: int, staging: Staging) -> None:
        make(Part(index, parts, whole_speakers), staging)

    split = Split(parts, make_part, join) if parts > 1 else None
    return Task(name, outputs, partial(make, WHOLE), split)


def count_parts(sets: Sequence[Path], nj: int) -> dict[Path, int]:
    """Enough parts that none is much more than one job's share of all the utterances.

    The largest sets come first, so that the jobs end at about the same time.
    """
    sizes = {data: _count_utterances(data) for data in sets}
    share = max(_FEWEST_UTTERANCES, sum(sizes.values()) / nj)
    largest_first = sorted(sets, key=sizes.__getitem__, reverse=True)
    return {data: max(1, round(sizes[data] / share)) for data in largest_first}


def _count_utterances(data: Path) -> int:
    with open(data / ("segments" if (data / "segments").exists() else "wav.scp"), "rb") as file:
        return sum(1 for _ in file)


def read_part(ark: Path, utts: Sequence[str] | None) -> Iterator[tuple[str, Array]]:
    """These utterances of a stored archive, or all of it. Those that it lacks are left out."""
    if utts is None:
        yield from read_ark(ark)
        return
    wanted = set(utts)  # so that a job's memory does not grow with the whole set
    entries = (split_entry(line) for _, line in read_lines(ark.with_suffix(".scp")))
    index = {utt: entry for utt, entry in entries if utt in wanted}
    with closing(EntryReader()) as reader:
        for utt in filter(index.__contains__, utts):
            # Only the offset is taken from the scp, whose paths are wrong once a folder has moved.
            yield utt, reader.read(f"{ark}:{split_offset(index[utt])[1]}")


def join_tables(parts: Sequence[Path], out: Path) -> None:
    """Join each archive, with a new scp, and each text table."""
    for name in sorted(file.name for file in parts[0].glob("*.ark")):
        with ark_writer(out / name, (out / name).with_suffix(".scp")) as write:
            for part in parts:
                for utt, array in read_ark(part / name):
                    write(utt, array)
    for name in sorted(file.name for file in parts[0].glob("*.txt")):
        with open(out / name, "wb") as joined:
            for part in parts:
                with open(part / name, "rb") as file:
                    shutil.copyfileobj(file, joined)
