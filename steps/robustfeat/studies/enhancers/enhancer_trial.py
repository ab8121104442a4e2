"""A fixed recogniser's WER with each of several enhancers in front of it, and their speeds."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from robustfeat.dsp.arrays import Waveform
from robustfeat.errors import UserError
from robustfeat.io.audio import Audio, AudioOptions, resample
from robustfeat.io.datadir import DataDir
from robustfeat.jobs.progress import progress
from robustfeat.scoring.counts import count_errors
from robustfeat.scoring.table import number
from robustfeat.studies.enhancers.recognisers import RATE, Recogniser
from robustfeat.studies.figures import Figures

Enhancer = Callable[[Waveform, int], Waveform]


def enhancer_trial(
    recognise: Recogniser,
    enhancers: Mapping[str, Enhancer | None],
    folders: Sequence[Path],
    every: int,
    options: AudioOptions,
    rate: int = RATE,
) -> Figures:
    """A row for each enhancer, where None is the audio as it is, and a column for each folder.

    rate: the sample rate that the recogniser takes.
    """
    sets = [_transcribed(DataDir.read(folder), every) for folder in folders]
    rows = {name: [name] for name in enhancers}
    cpu_seconds: dict[str, float] = dict.fromkeys(enhancers, 0.0)
    audio_seconds, words = 0.0, Counter[Path]()
    for folder, (data, reference) in zip(folders, sets, strict=True):
        heard: dict[str, dict[str, list[str]]] = {name: {} for name in enhancers}
        with progress(folder.name, len(reference)) as report:
            for done, (utt, audio) in enumerate(data.audio(options), 1):
                for name, enhance in enhancers.items():
                    if enhance and not audio_seconds:
                        enhance(*audio)  # loading a network is no part of its speed
                    started = time.process_time()
                    samples = enhance(*audio) if enhance else audio.samples
                    cpu_seconds[name] += time.process_time() - started
                    heard[name][utt] = recognise(resample(Audio(samples, audio.rate), rate).samples)
                audio_seconds += len(audio.samples) / audio.rate
                report(done)
        for name, row in rows.items():
            counts = count_errors(reference, heard[name])
            words[folder] = counts.words
            row.append(number(100 * counts.errors / max(counts.words, 1)))
    for name, enhance in enhancers.items():
        rows[name].append(number(audio_seconds / cpu_seconds[name] if enhance else None, 0))
    header = ["enhancer", *(folder.name for folder in folders), "speed"]
    setting = f"{min(words.values())} words or more a set; speed is audio time over CPU time"
    caption = "WER (%) of a recogniser that was not retrained"
    return Figures("wer", caption, setting, header, [*rows.values()])


def _transcribed(data: DataDir, every: int) -> tuple[DataDir, dict[str, list[str]]]:
    data = data.subset(data.utterances[::every])
    if not data.text:
        raise UserError(f"{data.path} has no `text`.\nName a directory with transcripts.")
    return data, {utt: [word.upper() for word in words] for utt, words in data.text.items()}
