"""Installing what the `whisper` systems need, the first time that one is chosen."""

import importlib
import logging
import shlex
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from robustfeat.errors import UserError
from robustfeat.frontend.definitions.system import System
from robustfeat.frontend.networks import encoders

log = logging.getLogger(__name__)

TORCH, TRANSFORMERS = "torch>=2.6", "transformers>=5.0"  # the `whisper` extra in pyproject.toml
_SHOWN_LINES = 8


def ensure_packages(systems: Sequence[System]) -> None:
    """Install the `whisper` extra in this Python's environment, if a system needs it."""
    if not encoders.needs_install(systems):
        return
    log.info("A chosen system runs a speech encoder. Installing PyTorch and Transformers, once.")
    # Only on Linux does the usual package bring CUDA's libraries, which the encoders do not use.
    if sys.platform == "linux" and not _install_torch_for_cpu():
        log.warning("PyTorch's CPU build is out of reach. Taking the usual one, of several GB.")
    done = _pip(TORCH, TRANSFORMERS)
    importlib.invalidate_caches()
    if done.returncode:
        said = "\n  ".join(done.stdout.splitlines()[-_SHOWN_LINES:])
        raise UserError(
            f"cannot install PyTorch and Transformers:\n  {said}\nCheck the network and the free "
            f"disk space, or choose other --systems. To install them yourself:\n  "
            f"{shlex.join(done.args)}"
        )


def _install_torch_for_cpu() -> bool:
    """uv knows where PyTorch keeps that build. It is used once, and a user's own torch stays."""
    if find_spec("torch"):
        return True
    with TemporaryDirectory() as folder:
        if _pip("--target", folder, "uv>=0.7").returncode:
            return False
        install = [str(Path(folder, "bin", "uv")), "pip", "install", "--python", sys.executable]
        # Its dependencies come through pip afterwards, so from the user's own index.
        return not _run(
            [*install, "--no-cache", "--no-deps", "--torch-backend=cpu", TORCH]
        ).returncode


def _pip(*arguments: str) -> "subprocess.CompletedProcess[str]":
    return _run([sys.executable, "-m", "pip", "install", "--prefer-binary", *arguments])


def _run(command: list[str]) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
