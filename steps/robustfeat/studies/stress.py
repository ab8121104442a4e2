"""Whether a trained system holds on inputs that are shaped unlike its training speech."""

import tracemalloc
from collections.abc import Callable, Iterator, Mapping
from itertools import cycle
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.engines.datatypes import Span, Transcripts
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.step import Utterance
from robustfeat.noise.levels import active_level, amplitude, rms_level
from robustfeat.scoring.counts import count_errors

_WORD_MARGIN_FRAMES = 3  # a word is cut out with so many frames on each side
Decode = Callable[[Mapping[str, Array]], Transcripts]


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
    frontend: Frontend, decode: Decode, material: Material, minutes: float
) -> dict[str, float]:
    """The WER in each test, and the megabytes that the long file's features took to compute."""
    rate, shift = material.rate, frontend.system.framing.shift(material.rate)
    text = {utt: [span.label for span in spans] for utt, spans in material.words.items()}

    def wer(feats: Mapping[str, Array], reference: Transcripts) -> float:
        counts = count_errors(reference, decode(feats))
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
