"""Keeps jobs from outliving the process that started them, however that process ends."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Protocol

GRACE_SECONDS = 3  # between SIGTERM and SIGKILL


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an exception, as Python does SIGINT, so that clean-up code runs."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def leave(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)

    previous = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def watchdog(last_resort: str) -> Iterator[int]:
    """Have a shell command run if this process dies inside the block, even by SIGKILL.

    The watchdog waits on a pipe that only this process holds open. It leads a process group of
    its own, whose id is yielded, so a signal to our group does not take it too.
    """
    process = subprocess.Popen(
        ["sh", "-c", f"trap '' TERM HUP; read -r _ || {{ {last_resort}; }}"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=os.setpgrp,
    )
    try:
        yield process.pid
    finally:
        process.communicate(b"\n")


class Process(Protocol):
    def poll(self) -> int | None: ...

    def wait(self) -> int | None: ...


class ProcessGroup:
    """Processes that are stopped together with their descendants, such as whole pipelines."""

    def __init__(self, group_id: int) -> None:
        self.id = group_id
        self.members: list[Process] = []

    def start(self, command: Sequence[str], **popen_options: Any) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            preexec_fn=lambda: os.setpgid(0, self.id),
            **popen_options,
        )
        self.members.append(process)
        return process

    def stop(self) -> None:
        try:
            self._send(signal.SIGTERM)
            deadline = time.monotonic() + GRACE_SECONDS
            while time.monotonic() < deadline and any(p.poll() is None for p in self.members):
                time.sleep(0.01)
        finally:  # a second Ctrl-C cuts the grace short
            self._send(signal.SIGKILL)
            for process in self.members:
                process.wait()

    def _send(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):  # macOS: only zombies are left
            os.killpg(self.id, number)


@contextmanager
def process_group(*, gentle: bool = False) -> Iterator[ProcessGroup]:
    """A group that is stopped if the block raises, or if this process is signalled or killed.

    gentle: should we be killed, the members still get SIGTERM and time to act on it.
    """
    warning = f"kill -s TERM 0; sleep {GRACE_SECONDS}; " if gentle else ""
    with exit_on_sigterm(), watchdog(warning + "kill -s KILL 0") as group_id:
        group = ProcessGroup(group_id)
        try:
            yield group
        except BaseException:
            group.stop()
            raise
