"""The causal network's weights, and the sessions of ONNX Runtime that run them."""

import os
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from robustfeat.dsp.arrays import Array
from robustfeat.errors import UserError
from robustfeat.home import PACKAGE
from robustfeat.io.arrays import holds_arrays, load_arrays

if TYPE_CHECKING:
    from robustfeat.dsp.networks.live.stream import NetworkStream, Session

FORMAT = 1
FORMAT_KEY = "live_format"  # robust2's files have "format"
SHIPPED = PACKAGE / "pretrained" / "robust3.npz"
_ADVICE = "Name the robust3.npz that `robustfeat train --network robust3` wrote."


def weights_file(path: str | Path | None) -> Path:
    file = SHIPPED if path is None else Path(path).expanduser()
    if not file.is_file():
        raise UserError(f"{file}: there is no such file of weights.\n{_ADVICE}")
    return file


def is_causal(path: str | Path | None) -> bool:
    """Whether a file of weights is of robust3's kind, as the shipped one is, and not robust2's."""
    file = weights_file(path)
    return file == SHIPPED or _has_live_format(file.absolute(), file.stat().st_mtime_ns)


@lru_cache(maxsize=4)  # it is asked for each utterance, and reads the whole file
def _has_live_format(file: Path, modified: int) -> bool:
    return holds_arrays(file, lambda names: FORMAT_KEY in names)


def load_weights(path: str | Path | None = None) -> dict[str, Array]:
    """A file must have the shipped one's arrays, since the graph fixes the layers."""
    file = weights_file(path)
    arrays = load_arrays(file)
    version = arrays.get(FORMAT_KEY, np.array(0)).tolist()
    if isinstance(version, int) and version > FORMAT:
        raise UserError(
            f"{file}: has format {version}, and this release reads format {FORMAT}. "
            "Upgrade robustfeat."
        )
    for name, like in ({} if file == SHIPPED else load_arrays(SHIPPED)).items():
        x = arrays.get(name, np.empty(0))
        if x.shape != like.shape or x.dtype.kind not in "if" or not np.isfinite(x).all():
            fault = f"'{name}' is missing or damaged"
            raise UserError(f"{file}: these are not robust3's weights ({fault}).\n{_ADVICE}")
    return {name: x.astype(np.float32) for name, x in arrays.items() if x.dtype.kind == "f"}


def network_stream(
    path: str | Path | None, rate: int, strength: float | None = None
) -> "NetworkStream":
    """Of enhanced audio if there is a strength, and else of features."""
    from robustfeat.dsp.networks.live.stream import NetworkStream

    file = weights_file(path)
    return NetworkStream(_session(os.path.abspath(file), file.stat().st_mtime_ns, rate, strength))


@lru_cache(maxsize=4)
def _session(path: str, modified: int, rate: int, strength: float | None) -> "Session":
    from robustfeat.dsp.networks.live.models import enhancer_model, features_model
    from robustfeat.dsp.networks.live.stream import session_of

    if strength is None:
        return session_of(features_model(load_weights(path), rate))
    return session_of(enhancer_model(load_weights(path), rate, strength))
