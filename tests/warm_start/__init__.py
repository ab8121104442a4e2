"""`robustfeat` commands without the wait for their imports, for the tests that run the recipe.

A run starts Python about twenty times, and on a tiny corpus importing is most of the work. So one
server imports everything, and forks a process for each command. That process has the caller's
arguments, folder, environment and standard streams, but a signal to the caller does not reach it.
Tests that kill a run, or that check a first run or an installation, start Python as users do.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

VARIABLE = "WARM_START_SOCKET"
_HERE = Path(__file__).parent


@contextmanager
def server():
    """Yields the environment variable that sends a recipe's commands to it."""
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        address = os.path.join(folder, "socket")
        command = [sys.executable, _HERE / "server.py", address]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdout.readline() == b"ready\n"
            yield {VARIABLE: address}


def use_in(recipe_folder):
    """Have the launcher that `robustfeat init` wrote go to the server, where that is named."""
    launcher = recipe_folder / ".bin/robustfeat"
    client = shlex.join([sys.executable, "-IS", str(_HERE / "client.py")])
    detour = f'\n[ -z "${VARIABLE}" ] || exec {client} "${VARIABLE}" "$@"\nexec '
    launcher.write_text(launcher.read_text().replace("\nexec ", detour))
