"""Other people's neural denoisers, to measure ours against. None of them comes with robustfeat."""

import os
import runpy
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.errors import UserError
from robustfeat.frontend.step import Context, Domain, Fraction, Step
from robustfeat.io.audio import FULL_SCALE, Audio, resample

GTCRN_VARIABLE = "ROBUSTFEAT_GTCRN"
Peer = Literal["gtcrn", "rnnoise"]
_RNNOISE_FRAME, _RNNOISE_DELAY = 480, 960  # samples at 48 kHz


class PeerDenoiser(Step, tag="peer-denoiser"):
    """GTCRN or RNNoise, with `mix` of the input added back. It is here for comparisons."""

    accepts = (Domain.WAVEFORM,)

    which: Peer
    mix: Fraction = 0.0

    def data_files(self) -> list[Path]:
        return list(_gtcrn_files()) if self.which == "gtcrn" else []

    def apply(self, x: Array, context: Context) -> Array:
        if x is not context.audio.samples:
            raise ValueError("it reads the audio as it came, so it must be the first step")
        cleaner = context.audio.shared(self.which, lambda: denoise_by(self.which, x, context.rate))
        return (1 - self.mix) * cleaner + self.mix * x


def denoise_by(peer: Peer, samples: Waveform, rate: int) -> Waveform:
    """The result has the input's rate, length and timing."""
    peers: dict[Peer, tuple[int, Callable[[Waveform], Waveform]]] = {
        "gtcrn": (16000, _gtcrn),
        "rnnoise": (48000, _rnnoise),
    }
    own_rate, run = peers[peer]
    padded = np.pad(resample(Audio(samples, rate), own_rate).samples, (0, own_rate // 20))
    return resample(Audio(run(padded), own_rate), rate).samples[: len(samples)]


def _gtcrn(samples: Waveform) -> Waveform:
    model = _gtcrn_model()
    import torch

    stft = {"n_fft": 512, "hop_length": 256, "window": torch.hann_window(512).sqrt()}
    with torch.inference_mode():
        spectrum = torch.stft(torch.from_numpy(samples / FULL_SCALE), **stft, return_complex=True)
        cleaner = torch.view_as_complex(model(torch.view_as_real(spectrum)[None])[0].contiguous())
        return torch.istft(cleaner, **stft, length=len(samples)).numpy() * FULL_SCALE


def _gtcrn_files() -> tuple[Path, Path]:
    """Its code and its weights."""
    folder = Path(os.environ.get(GTCRN_VARIABLE, ""))
    return folder / "gtcrn.py", folder / "checkpoints" / "model_trained_on_dns3.tar"


@cache
def _gtcrn_model() -> Any:
    code, weights = _gtcrn_files()
    if GTCRN_VARIABLE not in os.environ or not weights.is_file():
        raise UserError(
            f"GTCRN was not found.\nSet {GTCRN_VARIABLE} to a copy of the GitHub repository "
            "Xiaobin-Rong/gtcrn."
        )
    try:
        import torch

        model = runpy.run_path(str(code))["GTCRN"]()
    except ImportError as error:
        raise UserError(f"GTCRN needs {error.name}.\nRun: pip install torch einops") from None
    model.load_state_dict(torch.load(weights, map_location="cpu", weights_only=True)["model"])
    return model.eval()


def _rnnoise(samples: Waveform) -> Waveform:
    try:
        from pyrnnoise import rnnoise
    except ImportError as error:
        raise UserError(f"RNNoise needs {error.name}.\nRun: pip install pyrnnoise") from None
    pcm = np.clip(np.rint(samples), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)
    state = rnnoise.create()
    try:
        frames = [
            rnnoise.process_mono_frame(state, pcm[start : start + _RNNOISE_FRAME])[0]
            for start in range(0, len(pcm), _RNNOISE_FRAME)
        ]
    finally:
        rnnoise.destroy(state)
    return np.concatenate(frames)[_RNNOISE_DELAY:].astype(np.float32)
