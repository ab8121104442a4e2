"""The sample rate that Kaldi's options ask for, and what becomes of audio at another."""

from typing import NamedTuple

from robustfeat.io.audio import Audio, resample


class RateRule(NamedTuple):
    rate: int  # --sample-frequency
    downsample: bool  # --allow-downsample
    upsample: bool  # --allow-upsample
    as_kaldi: bool  # resample with Kaldi's filter, not with that of --sample-rate
    reason: str  # for messages, such as "mfcc.conf has --sample-frequency=8000"

    def accepts(self, rate: int) -> bool:
        return rate == self.rate or (self.downsample if rate > self.rate else self.upsample)

    def convert(self, audio: Audio) -> Audio:
        """The audio at the wanted rate."""
        if audio.rate == self.rate or not self.as_kaldi:
            return resample(audio, self.rate)
        from robustfeat.dsp.spectra.resampling import resample_as_kaldi

        return Audio(resample_as_kaldi(audio.samples, audio.rate, self.rate), self.rate)
