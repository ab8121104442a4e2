"""Pretrained speech encoders from Hugging Face: Whisper's, wav2vec 2.0 and its relatives."""

import os
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.timing import in_pieces
from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.frontend.system import System

RATE = 16000
_LEVEL = 0.08  # RMS that the louder part of the audio is brought to, of a full scale of 1
_PIECE_SECONDS, _OVERLAP_SECONDS = 24, 4  # Whisper's position table ends at 30 s
_TAIL = RATE // 2  # zeros after the audio: Whisper never saw speech run up to its input's end
_loading = threading.Lock()


class Encoder:
    """Gives a model's hidden states, one row every `hop` samples at 16 kHz."""

    def __init__(self, name: str, model: Any, extractor: Any) -> None:
        self.name, self._extractor = name, extractor
        self._is_whisper = model.config.model_type == "whisper"
        if self._is_whisper:
            self._model, self.num_layers = model.encoder, model.config.encoder_layers
            self.hop, self.first_centre = 2 * extractor.hop_length, 0.0
        elif hasattr(model.config, "conv_stride"):
            self._model, self.num_layers = model, model.config.num_hidden_layers
            self.hop, span = 1, 1
            for kernel, stride in zip(
                model.config.conv_kernel, model.config.conv_stride, strict=True
            ):
                span, self.hop = span + (kernel - 1) * self.hop, self.hop * stride
            self.first_centre = span / 2  # in samples
        else:
            raise UserError(
                f"'{name}' is a {model.config.model_type} model, not a speech encoder that we can "
                "run.\nName a model of the Whisper, wav2vec 2.0, HuBERT or WavLM kind."
            )

    def states(self, samples: Waveform, layers: Sequence[int]) -> Array:
        """The outputs of these layers, counted from 1, each layer-normalised, side by side."""
        if wrong := [layer for layer in layers if not 1 <= layer <= self.num_layers]:
            raise UserError(f"'{self.name}' has layers 1 to {self.num_layers}, not {wrong[0]}.")
        per_second = RATE // self.hop

        def run(start: int, stop: int) -> Array:
            piece = _levelled(samples[start * self.hop : stop * self.hop])
            return self._run(np.pad(piece, (0, _TAIL)), layers)[: stop - start]

        rows = max(1, -(-len(samples) // self.hop))
        return in_pieces(run, rows, _PIECE_SECONDS * per_second, _OVERLAP_SECONDS * per_second)

    def _run(self, samples: Waveform, layers: Sequence[int]) -> Array:
        import torch

        inputs = self._extractor(samples, sampling_rate=RATE, padding=False, return_tensors="pt")
        with torch.inference_mode():
            if self._is_whisper:
                hidden = self._whisper_layers(inputs["input_features"], max(layers))
            else:
                hidden = self._model(inputs["input_values"], output_hidden_states=True)
                hidden = hidden.hidden_states
            chosen = [hidden[layer][0] for layer in layers]
            return torch.hstack([torch.layer_norm(x, x.shape[1:]) for x in chosen]).numpy()

    def _whisper_layers(self, log_mel: Any, last: int) -> list[Any]:
        """Whisper's own forward pass insists on 30 s. This one takes only the positions in use."""
        from torch.nn.functional import gelu

        model = self._model
        x = gelu(model.conv2(gelu(model.conv1(log_mel)))).transpose(1, 2)
        hidden = [x + model.embed_positions.weight[: x.shape[1]]]
        for layer in model.layers[:last]:
            output = layer(hidden[-1], None)
            hidden.append(output[0] if isinstance(output, tuple) else output)
        return hidden


def lacks_packages() -> bool:
    """Whether the `whisper` extra has yet to be installed."""
    return not (find_spec("torch") and find_spec("transformers"))


def needs_install(systems: Iterable["System"]) -> bool:
    """Whether any of these systems has an encoder that cannot run until that extra is there."""
    return any(map(has_encoder, systems)) and lacks_packages()


def has_encoder(system: "System") -> bool:
    return any(step.name == "speech-encoder" for step in system.slots.values())


def load_encoder(name: str) -> Encoder:
    """By its name on the Hugging Face hub, or from a folder. A process loads each one once."""
    with _loading:
        return _load(name)


@cache
def _load(name: str) -> Encoder:
    try:
        import torch  # noqa: F401
        import transformers
    except ImportError as error:
        raise UserError(
            f"the encoder '{name}' needs the package {error.name}.\n"
            "In a clone of robustfeat, run: pip install '.[whisper]'"
        ) from None
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    source = os.path.expanduser(name)
    reason = ""
    for only_local in (True, False):  # so that a cached model does not wait for the network
        try:
            options = {"local_files_only": only_local}
            extractor = transformers.AutoFeatureExtractor.from_pretrained(source, **options)
            model = transformers.AutoModel.from_pretrained(source, **options)
        except Exception as error:  # the hub's client has many kinds, and they vary by version
            reason = str(error).strip().partition("\n")[0]
        else:
            return Encoder(name, model.float().eval(), extractor)
    raise UserError(
        f"cannot load the encoder '{name}': {reason}\nCheck its name and the network, or download "
        "it elsewhere and give its folder as the step's `model`."
    )


def _levelled(samples: Waveform) -> Waveform:
    """At one level, whatever the recording's gain and however long its pauses are."""
    centred = np.asarray(samples - samples.mean(), np.float32)
    block = RATE // 50
    power = np.square(np.pad(centred, (0, -len(centred) % block))).reshape(-1, block).mean(axis=1)
    active = power[power >= power.mean() / 4].mean()
    return centred * np.float32(_LEVEL / np.sqrt(active)) if active > 0 else centred
