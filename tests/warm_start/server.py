"""Usage: server.py SOCKET. Runs each client's command in a fork, until standard input closes."""

import atexit
import gc
import importlib
import marshal
import os
import select
import socket
import sys
import traceback
from contextlib import suppress

from robustfeat.cli.main import main
from robustfeat.cli.recipe.step import STEPS

SLOW_TO_IMPORT = [
    *(f"robustfeat.recipe.{place.rpartition('.')[0]}" for _, place in STEPS.values()),
    "robustfeat.engines.embedded.embedded_engine",
    "robustfeat.frontend.networks.enhancer",
    "robustfeat.recipe.running",
    "robustfeat.recipe.stage_inputs",
    "robustfeat.scoring.report.utterance_plot",
    "robustfeat.scoring.report.write",
    "filelock",
    "llvmlite.binding",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
    "scipy.signal",
    "sklearn.neural_network",
]


def become_client(connection):
    _, streams, *_ = socket.recv_fds(connection, 1, 3)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.argv[1:], folder, environment = marshal.load(connection.makefile("rb"))
    os.chdir(folder)
    sys.path[0] = folder  # as with `python -m`
    os.environ.clear()
    os.environ.update(environment)


def exit_status():
    try:
        return main()
    except SystemExit as stop:
        return stop.code or 0
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()


def reap():
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def serve(listener):
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    become_client(connection)
                    connection.sendall(bytes([exit_status()]))
                finally:
                    os._exit(0)
        reap()
    reap()


for module in SLOW_TO_IMPORT:
    importlib.import_module(module)
gc.freeze()
with socket.create_server(sys.argv[1], family=socket.AF_UNIX) as listener:
    print("ready", flush=True)
    serve(listener)
