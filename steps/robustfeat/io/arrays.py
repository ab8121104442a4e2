"""Named arrays in an .npz file: the same bytes for the same arrays, and never a pickle."""

import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file
from robustfeat.io.text.textfile import open_file


def save_arrays(path: str | Path, arrays: Mapping[str, NDArray[Any]]) -> None:
    """Write a file that `numpy.load` reads too."""
    with atomic_file(path, "wb") as stream, zipfile.ZipFile(stream, "w") as archive:
        for name in sorted(arrays):
            # A ZipInfo made by hand is dated 1980, not now.
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, np.asarray(arrays[name], order="C"), allow_pickle=False)


def holds_arrays(path: Path, test: Callable[[list[str]], bool]) -> bool:
    """Whether this is an .npz file whose arrays' names pass the test."""
    try:
        return test(list(load_arrays(path)))
    except UserError:
        return False


def load_arrays(path: str | Path) -> dict[str, NDArray[Any]]:
    """Read all the arrays in a file."""
    with open_file(path) as stream:
        try:
            with np.lib.npyio.NpzFile(stream, allow_pickle=False) as archive:
                arrays = dict(archive)
            if not all(isinstance(array, np.ndarray) for array in arrays.values()):
                raise ValueError("it holds other files")
        except Exception as error:  # zipfile, zlib and NumPy's header parser each have several
            raise UserError(
                f"{path}: this is not a whole .npz file of plain arrays ({error}).\n"
                "Run the command that wrote it again."
            ) from None
    return arrays
