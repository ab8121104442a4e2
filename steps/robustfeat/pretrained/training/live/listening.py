"""Training the enhancer's branch by what Whisper's encoder makes of the enhanced audio.

A mask that only matches the clean spectrum also removes faint speech, and shapes noise into what
looks like speech. A recogniser that was trained on noise minds that more than the noise (Iwamoto
et al. 2022). So here the mask is charged for what a frozen encoder then hears (Sato et al. 2025).
"""

import copy

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from robustfeat.dsp.networks.band_filter import spreading
from robustfeat.dsp.networks.live.layout import ENHANCER_BRANCH
from robustfeat.dsp.networks.live.synthesis import LEAST_GAIN
from robustfeat.dsp.networks.student_input import RATE, SHIFT, WINDOW
from robustfeat.frontend.networks.encoders import Encoder, load_encoder
from robustfeat.pretrained.training.examples import Example
from robustfeat.pretrained.training.live.examples import LiveExamples, example_of
from robustfeat.pretrained.training.live.network import LiveStudent
from robustfeat.pretrained.training.losses import Losses, spectral_loss
from robustfeat.pretrained.training.network import normalised
from robustfeat.pretrained.training.teacher import LAYERS, MODEL, Projection

EXAMPLES, FRAMES = 6, 440  # a batch
_SPECTRAL_SHARE = 0.15  # of the spectral loss's usual weight. Clean-trained recognisers need it
_LEVELS = (0.015, 0.12)  # the RMS at which the encoder hears the noisy audio, of a full scale of 1


def with_free_branch(student: LiveStudent) -> LiveStudent:
    """A copy in which only the mask's own layers learn."""
    enhancer = copy.deepcopy(student)
    for name, weight in enhancer.named_parameters():
        weight.requires_grad_(name.startswith(ENHANCER_BRANCH))
    return enhancer


def listening_losses(
    enhancer: LiveStudent, examples: LiveExamples, projection: Projection, seed: int
) -> Losses:
    encoder = load_encoder(MODEL)
    mean, axes = torch.from_numpy(projection.mean), torch.from_numpy(projection.axes)

    def losses(step: int) -> dict[str, Tensor]:
        rng = np.random.default_rng([seed, step, 1])
        recordings = [examples.recording(rng, FRAMES, SHIFT) for _ in range(EXAMPLES)]
        each = (example_of(*recording, SHIFT) for recording in recordings)
        batch = Example(*map(np.stack, zip(*each, strict=True)))
        noisy = np.stack([audio.noisy for audio, _ in recordings])
        levels = np.exp(rng.uniform(*np.log(_LEVELS), (EXAMPLES, 1)))
        noisy *= levels / (noisy.std(axis=1, keepdims=True) + 1e-9)

        logits = enhancer(torch.from_numpy(batch.views), torch.from_numpy(batch.summary)).gains
        # From here, the encoder's rows have the centres of the targets.
        audio = filtered(torch.from_numpy(noisy), logits)[:, SHIFT // 2 :]
        heard = (_states(encoder, audio) - mean) @ axes
        return {
            "heard": functional.mse_loss(
                heard, torch.from_numpy(batch.targets)[:, : heard.shape[1]]
            ),
            "gains": _SPECTRAL_SHARE * spectral_loss(logits, batch.noisy, batch.wanted),
        }

    return losses


def filtered(samples: Tensor, logits: Tensor) -> Tensor:
    """As `dsp/networks/live/synthesis.py` does it, from the centre of the first frame on."""
    size = 3 * SHIFT
    framing = {"n_fft": size, "hop_length": SHIFT, "window": torch.hann_window(size)}
    spectra = torch.stft(samples[:, WINDOW // 2 :], **framing, return_complex=True)
    gains = (logits.sigmoid() + LEAST_GAIN).sqrt()
    gains = gains @ torch.from_numpy(spreading(np.fft.rfftfreq(size, 1 / RATE)))
    return torch.istft(spectra[..., : gains.shape[1]] * gains.transpose(1, 2), **framing)


def _states(encoder: Encoder, samples: Tensor) -> Tensor:
    """As `Encoder.states`, with a gradient. The numbers are those of Whisper's log mel bands."""
    window = torch.hann_window(WINDOW)
    spectra = torch.stft(samples, WINDOW, SHIFT, window=window, return_complex=True)[..., :-1]
    filters = torch.from_numpy(np.float32(encoder.extractor.mel_filters.T))
    logs = (filters @ torch.view_as_real(spectra).square().sum(-1) + 1e-10).log10()
    logs = logs.maximum(logs.amax((1, 2), keepdim=True) - 8)
    hidden = encoder.whisper_layers(logs / 4 + 1, max(LAYERS))
    return torch.cat([normalised(hidden[layer]) for layer in LAYERS], -1)
