"""Other tools, set to do the work of one of our systems, or the part of it that they can."""

import shlex
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.spectra.framing import FRAME_LENGTH_MS, FRAME_SHIFT_MS, frame_length, frames_of
from robustfeat.engines.kaldi.kaldi_programs import environment
from robustfeat.errors import UserError
from robustfeat.frontend.networks import encoders
from robustfeat.frontend.steps import peer_denoisers
from robustfeat.frontend.steps.information import ScaleInformation
from robustfeat.frontend.steps.wavelet import WaveletPackets
from robustfeat.io.audio import Audio, resample

KALDI = "compute-mfcc-feats"


class Work(NamedTuple):
    run: Callable[[Any], object]
    prepare: Callable[[Waveform], Any] = np.asarray  # into what `run` takes; not timed


class Peer(NamedTuple):
    name: str
    at_rate: Callable[[int], Work]  # raises ImportError if it is not installed


class Outside(NamedTuple):
    """A user's own peer: a shell command that goes through a list of audio."""

    name: str
    template: str

    @classmethod
    def parse(cls, text: str) -> "Outside":
        name, _, template = text.partition("=")
        if not name.strip() or "{wavs}" not in template:
            raise UserError(
                f"--peer {text!r} is not NAME=COMMAND, with {{wavs}} for the wav.scp.\n"
                "For example: --peer 'pitch=compute-kaldi-pitch-feats scp:{wavs} ark:{ark}'"
            )
        return cls(name.strip(), template)

    def command(self, wavs: Path, ark: Path, rate: int) -> list[str]:
        line = self.template
        for name, value in (("wavs", wavs), ("ark", ark), ("rate", rate)):
            line = line.replace(f"{{{name}}}", shlex.quote(str(value)))
        return ["/bin/sh", "-c", line]


def find_kaldi(program: str = KALDI) -> str | None:
    return shutil.which(program, path=environment()["PATH"])


def kaldi_command(
    wavs: Path, ark: Path, rate: int, program: str = KALDI, options: Sequence[str] = ("--dither=0",)
) -> list[str] | None:
    """None if Kaldi is not installed."""
    if path := find_kaldi(program):
        return [path, *options, f"--sample-frequency={rate}", f"scp:{wavs}", f"ark:{ark}"]
    return None


def _native_fbank(rate: int) -> Work:
    import kaldi_native_fbank as knf

    options = knf.MfccOptions()
    options.frame_opts.samp_freq, options.frame_opts.dither, options.use_energy = rate, 0, False
    options.mel_opts.num_bins = 23

    def run(samples: list[float]) -> Array:
        mfcc = knf.OnlineMfcc(options)
        mfcc.accept_waveform(rate, samples)
        mfcc.input_finished()
        return np.array([mfcc.get_frame(t) for t in range(mfcc.num_frames_ready)])

    return Work(run, np.ndarray.tolist)


def _ffts(rate: int) -> Work:
    from scipy.fft import rfft

    padding = (0, 0), (0, _fft_size(rate) - frame_length(rate))
    return Work(rfft, lambda samples: np.pad(frames_of(samples, rate), padding))


def _packets(rate: int) -> Work:
    import pywt

    step = WaveletPackets()
    wavelet, depth = pywt.Wavelet(step.wavelet), step.depth_at(rate)
    return Work(lambda x: pywt.WaveletPacket(x, wavelet, "zero", depth).get_level(depth))


def _cwt(rate: int) -> Work:
    """With Morlet's wavelet, since `pywt.cwt` refuses Daubechies', and by its quicker method."""
    import pywt

    scales, wavelet = ScaleInformation().scales_at(rate), pywt.ContinuousWavelet("morl")
    return Work(lambda x: pywt.cwt(x, scales, wavelet, method="conv"))


def _spafe(rate: int) -> Work:
    from spafe.features.pncc import pncc
    from spafe.utils.preprocessing import SlidingWindow

    window = SlidingWindow(FRAME_LENGTH_MS / 1000, FRAME_SHIFT_MS / 1000, "hamming")
    return Work(lambda x: pncc(x, rate, window=window, nfft=_fft_size(rate)))


def _denoiser(name: peer_denoisers.Peer, rate: int) -> Work:
    return _if_it_runs(partial(peer_denoisers.denoise_by, name, rate=rate), rate)


def _encoder(name: str, rate: int) -> Work:
    def run(samples: Waveform) -> Array:
        encoder = encoders.load_encoder(name)
        wide_band = resample(Audio(samples, rate), encoders.RATE).samples
        return encoder.states(wide_band, [encoder.num_layers])

    return _if_it_runs(run, rate)


def _if_it_runs(run: Callable[[Waveform], object], rate: int) -> Work:
    """A neural peer counts as not installed if it lacks its packages or its weights."""
    try:
        run(np.zeros(rate, np.float32))
    except UserError as error:
        raise ImportError(str(error)) from None
    return Work(run)


def _fft_size(rate: int) -> int:
    return 1 << (frame_length(rate) - 1).bit_length()


NATIVE_FBANK = Peer("kaldi-native-fbank", _native_fbank)
FFTS = Peer("SciPy's float32 FFTs alone", _ffts)
PACKETS = Peer("pywt.WaveletPacket alone", _packets)
CWT = Peer("pywt.cwt alone", _cwt)
SPAFE = Peer("spafe's PNCC", _spafe)
NEURAL = (
    Peer("GTCRN alone", partial(_denoiser, "gtcrn")),
    Peer("RNNoise alone", partial(_denoiser, "rnnoise")),
    Peer("whisper-tiny's encoder alone", partial(_encoder, "openai/whisper-tiny")),
)
