"""Whether a trained system holds on inputs that are shaped unlike its training speech."""

import tracemalloc
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.engines.datatypes import Span, Transcripts
from robustfeat.engines.embedded.embedded_engine import EmbeddedEngine
from robustfeat.errors import UserError
from robustfeat.frontend.step import Utterance
from robustfeat.io.audio import AudioOptions, read_audio
from robustfeat.io.datadir import DataDir
from robustfeat.noise.levels import active_level, amplitude, rms_level
from robustfeat.recipe.development import Tuned
from robustfeat.recipe.folders import SystemFolder, require
from robustfeat.scoring.counts import count_errors
from robustfeat.scoring.table import number
from robustfeat.studies.figures import Figures

_WORD_MARGIN_FRAMES = 3  # a word is cut out with so many frames on each side


class Material(NamedTuple):
    """Clean utterances, and the noise that every test adds to them."""

    audio: Mapping[str, Waveform]
    words: Mapping[str, list[Span]]  # from a forced alignment
    rate: int
    noise: Waveform
    snr_db: float

    def noisy(self, pause: int = 0) -> Iterator[tuple[str, Waveform]]:
        """With `pause` samples of noise alone at each end. The rest is the same for any pause."""
        rng = np.random.default_rng(0)
        for utt in self.words:
            speech, start = self.audio[utt], rng.integers(len(self.noise))
            level = active_level(speech, self.rate) or rms_level(speech)
            places = start + np.arange(-pause, len(speech) + pause)
            gain = np.float32(amplitude(level - self.snr_db - rms_level(self.noise)))
            yield utt, np.pad(speech, pause) + gain * self.noise[places % len(self.noise)]


def stress_test(
    folders: Sequence[Path], lang: Path, data: Path, noise: Path, snr_db: float, minutes: float
) -> Figures:
    """A row for each system's folder. The first one's alignment says where the words are."""
    systems = [SystemFolder(path.resolve()) for path in folders]
    tuned = [Tuned.read(require(s.path / "decode" / "dev", "tune.sh")) for s in systems]
    material = read_material(systems[0], lang, data, noise, snr_db)
    results = [_tests(s, t, material, minutes) for s, t in zip(systems, tuned, strict=True)]
    rows = [[s.name, *map(number, r.values())] for s, r in zip(systems, results, strict=True)]
    setting = (
        f"{noise.stem} at {snr_db:g} dB; MB is the memory that the features of "
        f"{minutes:g} minutes took, beside the audio"
    )
    return Figures("wer", "WER (%) under stress", setting, ["system", *results[0]], rows)


def read_material(
    aligner: SystemFolder, lang: Path, folder: Path, noise: Path, snr: float
) -> Material:
    data, rate = DataDir.read(folder), aligner.state.sample_rate
    if not data.text:
        raise UserError(f"{folder} has no `text`.\nName a directory with transcripts.")
    options = AudioOptions(sample_rate=rate, set_in="nowhere")
    if not (samples := read_audio(noise, options).samples).any():
        raise UserError(f"{noise}: this noise is empty or silent.\nName another file.")
    audio = {utt: each.samples for utt, each in data.audio(options)}
    feats = {utt: aligner.frontend.compute(Utterance(x, rate)) for utt, x in audio.items()}
    aligned = EmbeddedEngine().align(lang, aligner.model(), feats, data.text)
    if not (words := {utt: each.words for utt, each in aligned.items() if each.words}):
        raise UserError(f"no utterance of {folder} could be aligned.\nCheck its `text`.")
    return Material(audio, words, rate, samples, snr)


def _tests(
    system: SystemFolder, tuned: Tuned, material: Material, minutes: float
) -> dict[str, float]:
    """The WER in each test, and the megabytes that the long file's features took to compute."""
    frontend, model = system.frontend, system.model()
    rate, shift = material.rate, frontend.system.framing.shift(material.rate)
    text = {utt: [span.label for span in spans] for utt, spans in material.words.items()}

    def wer(feats: Mapping[str, Array], reference: Transcripts) -> float:
        (heard,) = EmbeddedEngine().decode(model, feats.items(), [tuned.best])
        counts = count_errors(reference, heard)
        return 100 * counts.errors / counts.words

    def wer_of(audio: Mapping[str, Waveform], reference: Transcripts = text) -> float:
        return wer({u: frontend.compute(Utterance(x, rate)) for u, x in audio.items()}, reference)

    noisy = dict(material.noisy())
    single, single_text = {}, {}
    for utt, spans in material.words.items():
        for index, (word, start, end) in enumerate(spans):
            first, stop = max(start - _WORD_MARGIN_FRAMES, 0), end + 2 + _WORD_MARGIN_FRAMES
            single[f"{utt}-{index}"] = noisy[utt][first * shift : stop * shift]
            single_text[f"{utt}-{index}"] = [word]
    results = {
        "as it is": wer_of(noisy),
        "single words": wer_of(single, single_text),
        "1 s at each end": wer_of(dict(material.noisy(pause=rate))),
        "+20 dB": wer_of({utt: 10 * x for utt, x in noisy.items()}),
        "-20 dB": wer_of({utt: np.rint(x / 10) for utt, x in noisy.items()}),
    }
    whole, places = _one_file(noisy, shift, round(60 * minutes * rate))
    tracemalloc.start()
    try:
        feats = frontend.compute(Utterance(whole, rate))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    cut = {utt: feats[rows] for utt, rows in places.items()}
    return results | {"one long file": wer(cut, {utt: text[utt] for utt in cut}), "MB": peak / 1e6}


def _one_file(
    audio: Mapping[str, Waveform], shift: int, length: int
) -> tuple[Waveform, dict[str, slice]]:
    """The utterances end to end, repeated up to that length, and the frames of each last copy."""
    pieces, places, rows = [], {}, 0
    for utt in cycle(audio):
        count = len(audio[utt]) // shift
        pieces.append(audio[utt][: count * shift])
        places[utt] = slice(rows, rows := rows + count)
        if rows * shift >= length:
            break
    return np.concatenate(pieces), places
