"""Installing conda-forge's build of Kaldi, for a user who has none. It needs no conda."""

import asyncio
import logging
import os
import platform
import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from robustfeat.engines.kaldi.kaldi_programs import (
    INSTALLED_MARK,
    environment,
    missing_programs,
    user_has_kaldi,
)
from robustfeat.errors import UserError
from robustfeat.home import cache_root
from robustfeat.io.atomic import atomic_dir
from robustfeat.jobs.lock import locked

log = logging.getLogger(__name__)

VERSION = "5.5.1172"
CHANNEL_VARIABLE = "ROBUSTFEAT_CONDA_CHANNEL"  # the address or folder of a mirror of conda-forge
_SPECS = (f"kaldi =={VERSION} cpu*", "libblas * *openblas")
_OTHER_WAYS = (
    "Or build Kaldi yourself and set KALDI_ROOT. The small tasks also run without Kaldi's "
    "programs: pass --engine embedded."
)
# Words in py-rattler's errors, which have no types for these causes, and the advice for each.
_CAUSES = {
    r"\block\b": "The installer needs file locks (flock), and this file system has none. Set "
    "TMPDIR to a folder on a local disk.",
    "certificate": "The server's certificate is not trusted. Name the file of your site's "
    "certificates in REQUESTS_CA_BUNDLE.",
    "proxy|tunnel": "The proxy refused the request. Check HTTPS_PROXY, and its user and password.",
    "space left|quota": "Free some space, or set TMPDIR and ROBUSTFEAT_CACHE to larger disks.",
    "": f"Check the network, or name a mirror of conda-forge in {CHANNEL_VARIABLE}.",
}


def ensure_kaldi(*more: str) -> None:
    """Install Kaldi's programs if none are found. A user's own Kaldi is never replaced.

    more: programs that are needed besides those of the engine's scripts.
    """
    if not (missing := missing_programs(*more)):
        return
    if user_has_kaldi():
        raise UserError(
            f"your Kaldi lacks these programs: {', '.join(missing)}.\nBuild them, or take that "
            "Kaldi out of KALDI_ROOT and PATH so that the recipe installs its own."
        )
    settings = environment()
    if named := settings.get("KALDI_ROOT"):
        log.warning("KALDI_ROOT is %s, but there are no programs in its src/*bin.", named)
    folder = Path(settings.get("ROBUSTFEAT_CACHE") or cache_root(), "kaldi")
    with locked(folder.parent):
        if missing_programs(*more):  # another run may have installed them while this one waited
            log.info(
                "Kaldi's programs were not found. Installing conda-forge's Kaldi %s in %s, once.",
                VERSION,
                folder,
            )
            _install(folder)


def _install(folder: Path) -> None:
    """The programs find their libraries by relative paths, so the folder can be renamed."""
    if folder.exists() and any(folder.iterdir()) and not (folder / INSTALLED_MARK).exists():
        raise UserError(f"{folder} holds files that the recipe did not install.\nMove it aside.")
    with atomic_dir(folder) as staging:
        # Not beside the folder: py-rattler locks its downloads, and shared disks may have no locks.
        with TemporaryDirectory() as downloads:
            asyncio.run(_solve_and_install(staging, Path(downloads)))
        _check_that_it_runs(staging / "bin/tree-info")
        (staging / INSTALLED_MARK).write_text(f"kaldi {VERSION}\n")


async def _solve_and_install(prefix: Path, downloads: Path) -> None:
    import rattler
    from rattler.exceptions import SolverError

    if bundle := os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE"):
        # Our other downloads trust these certificates. py-rattler reads only OpenSSL's variables.
        os.environ["SSL_CERT_DIR" if os.path.isdir(bundle) else "SSL_CERT_FILE"] = bundle
    channel = os.environ.get(CHANNEL_VARIABLE) or "conda-forge"
    try:
        records = await rattler.solve(
            [channel],
            _SPECS,
            gateway=rattler.Gateway(cache_dir=downloads / "index"),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        await rattler.install(
            records, prefix, cache_dir=downloads / "packages", show_progress=False
        )
    except SolverError:
        raise UserError(
            f"{channel} has no build of Kaldi {VERSION} for this platform "
            f"({platform.system()} on {platform.machine()}).\n"
            f"Use a Linux machine. {_OTHER_WAYS}"
        ) from None
    except Exception as error:  # rattler's errors share no base class
        reason = ": ".join(str(error).strip().split("\nCaused by: "))
        said = re.sub(r"\S*/\S*", "", reason)  # an address or a path may hold any word
        advice = next(text for words, text in _CAUSES.items() if re.search(words, said))
        raise UserError(
            f"cannot install Kaldi from {channel}: {reason}\n{advice} {_OTHER_WAYS}"
        ) from None


def _check_that_it_runs(program: Path) -> None:
    try:
        done = subprocess.run([program, "--help"], capture_output=True, check=False)
        problem = done.stderr.decode(errors="replace").strip() if done.returncode else None
    except OSError as error:
        problem = error.strerror
    if problem is not None:
        raise UserError(
            f"conda-forge's Kaldi does not run on this machine: {problem}\n"
            f"Use a Linux machine with the GNU C library. {_OTHER_WAYS}"
        )
