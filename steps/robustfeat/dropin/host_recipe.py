"""What Kaldi's scripts take from the recipe that they are run in: `path.sh` and `conf/`."""

import json
import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from robustfeat.frontend.kaldi.options import PROGRAMS
from robustfeat.frontend.lists.request import Request

log = logging.getLogger(__name__)

# Python prints the environment, since `env` cannot separate its entries safely on every system.
_PRINT_ENVIRONMENT = (
    'python=$1; set --; . ./path.sh >&2; exec "$python" -I -S -c '
    '"import json, os; print(json.dumps(dict(os.environ)))"'
)


def with_recipe_config(request: Request) -> Request:
    """Give one of Kaldi's systems the file that its script reads, such as `conf/mfcc.conf`."""
    if request.config:
        return request
    file = Path("conf", f"{PROGRAMS.get(request.system, 'mfcc')}.conf")
    if request.system not in PROGRAMS:
        if file.is_file() and not request.configured.options:
            log.warning(
                "system '%s' does not read %s. To lay its options over the system, pass --config "
                "%s, and pass it to `robustfeat fit` too if the system needs a fit.",
                request.configured.system.name,
                file,
                file,
            )
        return request
    if not file.is_file():
        log.warning("there is no %s, so Kaldi's defaults apply, at the audio's own rate.", file)
        return request
    log.info("Using the options in %s.", file)
    return msgspec.structs.replace(request, config=str(file))


@contextmanager
def recipe_environment() -> Iterator[None]:
    """Source `./path.sh`, if there is one: $cmd and the commands in wav.scp may be found by it."""
    before = dict(os.environ)
    try:
        if Path("path.sh").is_file():
            os.environ.update(_after_path_sh())
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def _after_path_sh() -> dict[str, str]:
    done = subprocess.run(
        ["bash", "-c", _PRINT_ENVIRONMENT, "bash", sys.executable],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode or not done.stdout:
        said = done.stderr.strip().rpartition("\n")[2]
        log.warning("path.sh ended early, so its settings are not used. %s", said)
        return {}
    environment: dict[str, str] = json.loads(done.stdout)
    # The jobs run this Python and this package, with the systems that this process sees.
    for name in ("PYTHONHOME", "ROBUSTFEAT_ROOT"):
        environment.pop(name, None)
    if "PYTHONPATH" in os.environ:
        paths = [os.environ["PYTHONPATH"], environment.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, paths)))
    return environment
