"""From audio at any rate to what the acoustic model takes, exactly as in the recipe's stages."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Features
from robustfeat.dsp.reliability.digital_silence import reader, silent_spans
from robustfeat.engines.datatypes import Span
from robustfeat.frontend.frontend import Frontend
from robustfeat.frontend.networks.denoiser import Denoiser
from robustfeat.frontend.state import State
from robustfeat.frontend.step import Utterance
from robustfeat.io.audio import Audio, resample, to_pcm
from robustfeat.recogniser.clips import Clip
from robustfeat.recogniser.transcript import Word


class Frames(NamedTuple):
    feats: Features
    weights: Array | None  # for weighted decoding


class Listener:
    def __init__(self, state: State, denoise: float | None) -> None:
        self.frontend, self.rate = Frontend(state.system, state), state.sample_rate
        self._denoiser = None if denoise is None else Denoiser(denoise)

    def utterance(self, audio: Audio) -> Utterance | str:
        """The audio as the front end takes it, or else why there is nothing to hear in it."""
        samples, rate = audio
        if not self.frontend.system.framing.count(len(samples) * self.rate // rate, self.rate):
            return "the audio is shorter than one frame"
        silent = sum(
            end - start for start, end in silent_spans(reader(samples), len(samples), rate)
        )
        if silent == len(samples) or samples.min() == samples.max():
            return "the audio is digital silence"
        if self._denoiser:  # the recipe stores the enhanced audio in 16 bits
            audio = Audio(to_pcm(self._denoiser(audio).samples).astype(np.float32), rate)
        return Utterance(*resample(audio, self.rate))

    def frames(self, utterance: Utterance, stats: Array | None = None) -> Frames:
        """stats: the speaker's, for CMVN. Left out, the utterance's own serve."""
        frontend = self.frontend
        if stats is None:
            return Frames(frontend.compute(utterance), frontend.weights(utterance))
        statics, keep = frontend.statics(utterance), frontend.select(utterance).keep
        feats = frontend.finish(statics, stats, keep, self.rate, None, frontend.heard(utterance)[1])
        return Frames(feats, frontend.weights(utterance))

    def speaker_stats(
        self, clips: Iterable[Clip], utt2spk: Mapping[str, str], longest: float
    ) -> dict[str, Array]:
        """By utterance, for a system with CMVN for each speaker. It takes a pass over the audio."""
        frontend, sums = self.frontend, dict[str, Array]()
        if not (utt2spk and frontend.system.cmvn and frontend.system.cmvn.per == "speaker"):
            return {}
        for clip in (clip for clip in clips if clip.seconds <= longest):
            if isinstance(utterance := self.utterance(clip.audio()), Utterance):
                statics, keep = frontend.statics(utterance), frontend.select(utterance).keep
                stats = frontend.own_stats(statics, frontend.reliability(utterance, statics, keep))
                sums[utt2spk[clip.utt]] = sums.get(utt2spk[clip.utt], 0) + stats
        return {utt: sums[speaker] for utt, speaker in utt2spk.items() if speaker in sums}

    def timed(self, spans: Iterable[Span], duration: float) -> list[Word]:
        """As in Kaldi, frame t stands for the time from t to t + 1 frame shifts."""
        shift = self.frontend.system.framing.shift(self.rate) / self.rate
        return [
            Word(label, round(start * shift, 4), min(round(end * shift, 4), duration))
            for label, start, end in spans
        ]
