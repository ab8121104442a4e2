"""Speech features that survive noise."""

from os import PathLike, fspath
from typing import TYPE_CHECKING

from robustfeat.compat import install as _keep_old_import_paths
from robustfeat.errors import UserError

if TYPE_CHECKING:
    from robustfeat.frontend.frontend import Frontend

__all__ = ["UserError", "load"]
__version__ = "0.2.0"

_keep_old_import_paths()


def load(system: str | PathLike[str], state: str | PathLike[str] | None = None) -> "Frontend":
    """A front end, by its name or from a YAML file. `state` is what `robustfeat fit` wrote.

    >>> frontend = robustfeat.load("qlsmn")
    >>> feats = frontend(samples, 8000)  # float32, (frames, dimensions)
    """
    from robustfeat.frontend.request import Request  # NumPy loads here: `--help` stays quick

    return Request(fspath(system), None if state is None else fspath(state)).frontend()
