"""Fixed recognisers' WER with each of several enhancers in front of them, and their speeds."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from robustfeat.dsp.arrays import Waveform
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions, resample
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.progress import progress
from robustfeat.scoring.counts import count_errors
from robustfeat.scoring.table import number
from robustfeat.studies.enhancers.recognisers import Recogniser
from robustfeat.studies.figures import Figures


@dataclass
class Enhancer:
    name: str
    run: Callable[[Waveform, int], Waveform]
    mixes: Sequence[float] = ()  # a row for each of these shares of the input, added back
    cpu_seconds: float = 0.0
    audio_seconds: float = 0.0

    def versions(self, audio: Audio) -> Iterator[tuple[str, Waveform]]:
        if not self.audio_seconds:
            self.run(*audio)  # loading a network is no part of its speed
        started = time.process_time()
        cleaner = self.run(*audio)
        self.cpu_seconds += time.process_time() - started
        self.audio_seconds += len(audio.samples) / audio.rate
        if not self.mixes:
            yield self.name, cleaner
        for mix in self.mixes:
            yield f"{self.name}, mix {mix:g}", (1 - mix) * cleaner + mix * audio.samples


def enhancer_trial(
    recognisers: Mapping[str, Recogniser],
    enhancers: Sequence[Enhancer],
    folders: Sequence[Path],
    every: int,
    options: AudioOptions,
) -> Iterator[Figures]:
    """WERs with a column for each folder, where `none` is the audio as it is. Then the speeds."""
    sets = [_transcribed(DataDir.read(folder), every) for folder in folders]
    rows: dict[str, dict[str, list[str]]] = {name: defaultdict(list) for name in recognisers}
    for folder, (data, reference) in zip(folders, sets, strict=True):
        heard: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(dict)
        with progress(folder.name, len(reference)) as report:
            for done, (utt, audio) in enumerate(data.audio(options), 1):
                versions = [each for enhancer in enhancers for each in enhancer.versions(audio)]
                for version, samples in [("none", audio.samples), *versions]:
                    for name, (recognise, rate) in recognisers.items():
                        resampled = resample(Audio(samples, audio.rate), rate).samples
                        heard[name, version][utt] = recognise(resampled)
                report(done)
        for (name, version), hypotheses in heard.items():
            counts = count_errors(reference, hypotheses)
            rows[name][version].append(number(100 * counts.errors / max(counts.words, 1)))
    words = min(sum(map(len, reference.values())) for _, reference in sets)
    yield Figures(
        "wer",
        "WER (%) of recognisers that were not retrained",
        f"{words} words or more a set",
        ["recogniser", "enhancer", *(folder.name for folder in folders)],
        [[name, version, *cells] for name in rows for version, cells in rows[name].items()],
        labels=2,
    )
    speeds = [[each.name, number(each.audio_seconds / each.cpu_seconds, 0)] for each in enhancers]
    yield Figures("speed", "Audio time over CPU time", "", ["enhancer", "speed"], speeds)


def _transcribed(data: DataDir, every: int) -> tuple[DataDir, dict[str, list[str]]]:
    data = data.subset(data.utterances[::every])
    if not data.text:
        raise UserError(f"{data.path} has no `text`.\nName a directory with transcripts.")
    return data, {utt: [word.upper() for word in words] for utt, words in data.text.items()}
