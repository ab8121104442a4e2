"""Pretrained speech encoders from Hugging Face: Whisper's, wav2vec 2.0 and its relatives."""

import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from robustfeat.dsp.arrays import Array, Waveform
from robustfeat.dsp.timing import in_pieces
from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.frontend.definitions.system import System

log = logging.getLogger(__name__)

RATE = 16000
# The commits that the shipped systems and weights were measured with.
REVISIONS = {
    "openai/whisper-tiny": "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    "openai/whisper-base": "e37978b90ca9030d5170a5c07aadb050351a65bb",
    "openai/whisper-small": "973afd24965f72e36ca33b3055d56a652f456b4d",
}
_SETTINGS = ["config.json", "*processor_config.json"]
_WEIGHTS = (["model.safetensors*", "model-*.safetensors"], ["pytorch_model*.bin*"])  # best first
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


def fetch_encoders(systems: Iterable["System"]) -> None:
    """Download the models of these systems, so that their jobs need no network."""
    for step in (step for system in systems for step in system.slots.values()):
        if step.name == "speech-encoder":
            model_folder(cast(Any, step).model)


def model_folder(name: str) -> Path:
    """The files of a model: a folder, or `NAME` or `NAME@REVISION` on the Hugging Face hub.

    The network is used only if the hub's cache lacks them.
    """
    if (folder := Path(name).expanduser()).is_dir():
        return folder
    with _explained(name):
        from huggingface_hub import snapshot_download, try_to_load_from_cache

        repository, _, revision = name.partition("@")
        source: dict[str, Any] = {"repo_id": repository}
        source["revision"] = revision or REVISIONS.get(repository)
        if isinstance(cached := try_to_load_from_cache(filename="config.json", **source), str):
            folder = Path(cached).parent
            if any(folder.glob(_SETTINGS[1])) and _has_weights(folder):
                return folder
        log.info("downloading the model %s", name)
        for patterns in _WEIGHTS:
            if _has_weights(Path(snapshot_download(allow_patterns=patterns, **source))):
                break
        # The settings come last, so a download that was cut off does not look finished.
        return Path(snapshot_download(allow_patterns=_SETTINGS, **source))


def _has_weights(folder: Path) -> bool:
    return any(any(folder.glob(pattern)) for patterns in _WEIGHTS for pattern in patterns)


def load_encoder(name: str) -> Encoder:
    """By a name that `model_folder` takes. A process loads each one once."""
    with _loading:
        return _load(name)


@cache
def _load(name: str) -> Encoder:
    with _explained(name):
        import torch  # noqa: F401
        import transformers

        if int(transformers.__version__.partition(".")[0]) < 5:
            raise ModuleNotFoundError(name="transformers, version 5 or later")
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        folder = model_folder(name)
        extractor = transformers.AutoFeatureExtractor.from_pretrained(folder)
        model = transformers.AutoModel.from_pretrained(folder)
    return Encoder(name, model.float().eval(), extractor)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except UserError:
        raise
    except ModuleNotFoundError as error:
        raise UserError(
            f"the encoder '{name}' needs the package {error.name}.\n"
            "In a clone of robustfeat, run: pip install '.[whisper]'"
        ) from None
    except Exception as error:  # the hub's client has many kinds, and they vary by version
        reason = str(error.__cause__ or error).strip().partition("\n")[0]
        raise UserError(
            f"cannot load the encoder '{name}': {reason}\nCheck its name and the network, or "
            "download it elsewhere and give its folder as the step's `model`."
        ) from None


def _levelled(samples: Waveform) -> Waveform:
    """At one level, whatever the recording's gain and however long its pauses are."""
    centred = np.asarray(samples - samples.mean(), np.float32)
    block = RATE // 50
    power = np.square(np.pad(centred, (0, -len(centred) % block))).reshape(-1, block).mean(axis=1)
    active = power[power >= power.mean() / 4].mean()
    return centred * np.float32(_LEVEL / np.sqrt(active)) if active > 0 else centred
