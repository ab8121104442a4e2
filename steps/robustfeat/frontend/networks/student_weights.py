"""The pretrained network's weights: the shipped file, or one that `robustfeat train` wrote."""

import os
from functools import lru_cache
from pathlib import Path

import numpy as np

from robustfeat.dsp.networks.student import Network
from robustfeat.dsp.networks.student_input import BANDS
from robustfeat.errors import UserError
from robustfeat.frontend.networks.live_weights import FORMAT_KEY
from robustfeat.home import PACKAGE
from robustfeat.io.arrays import load_arrays

FORMAT = 1
SHIPPED = PACKAGE / "pretrained" / "robust2.npz"


def load_network(path: str | Path | None = None, coarse: bool = False) -> Network:
    file = SHIPPED if path is None else Path(path).expanduser()
    if not file.is_file():
        raise UserError(
            f"{file}: there is no such file of weights.\nName the student.npz that "
            "`robustfeat train` wrote, or name none to use the shipped weights."
        )
    return _read(os.path.abspath(file), file.stat().st_mtime_ns, coarse)


@lru_cache(maxsize=4)
def _read(path: str, modified: int, coarse: bool) -> Network:
    arrays = load_arrays(path)
    if FORMAT_KEY in arrays:
        raise UserError(
            f"{path}: these are robust3's weights, for the step 'live-network'.\n"
            "Name the student.npz that `robustfeat train` wrote."
        )
    version = arrays.pop("format", np.array(0)).tolist()
    if isinstance(version, int) and version > FORMAT:
        raise UserError(
            f"{path}: has format {version}, and this release reads format {FORMAT}. "
            "Upgrade robustfeat."
        )
    try:
        network = Network({name: x.astype(np.float32) for name, x in arrays.items()}, coarse)
        if not all(np.isfinite(array).all() for array in network.weights.values()):
            raise ValueError("some are NaN or infinite")
        network.outputs(np.ones((4, BANDS), np.float32))
    except (KeyError, ValueError) as error:
        raise UserError(
            f"{path}: these are not the network's weights ({error}).\n"
            "Name the student.npz that `robustfeat train` wrote."
        ) from None
    return network
