"""Kaldi's extended file names: a file, `-`, `file:offset`, `command |` and `| command`."""

import os
import re
import shutil
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from robustfeat.errors import UserError
from robustfeat.io.atomic import atomic_file, clear_leftovers
from robustfeat.io.files.pipelines import shell_word, with_relays
from robustfeat.io.text.textfile import open_file

Name = str | Path  # a Path is always a file; a str may be any of the extended forms

BLOCK_BYTES = 1 << 20
_OFFSET = re.compile(r"(.+):([0-9]{1,18})")
_BROKEN_PIPE = (128 + signal.SIGPIPE, -signal.SIGPIPE)


def is_command(name: Name) -> bool:
    """Whether reading from `name` runs a command."""
    return isinstance(name, str) and name.rstrip().endswith("|")


def split_offset(name: Name) -> tuple[Name, int | None]:
    """Take `file:offset` apart, unless a file has that very name."""
    if isinstance(name, str) and (match := _OFFSET.fullmatch(name)) and not os.path.exists(name):
        return Path(match[1]), int(match[2])
    return name, None


def display_name(name: Name) -> str:
    """What to call an input in a message."""
    return "standard input" if name in ("", "-") else str(name)


def seek(stream: IO[bytes], offset: int, name: Name) -> None:
    """Go to the offset that an scp entry gives."""
    if not stream.seekable() or offset >= os.fstat(stream.fileno()).st_size:
        raise UserError(
            f"{name} has no byte {offset}: it is truncated, or the scp is out of date.\n"
            "Write the archive and its scp again."
        )
    stream.seek(offset)


def read_up_to(stream: IO[bytes], count: int) -> bytearray:
    """Read in blocks, so that a false length in a header costs no memory."""
    data = bytearray()
    while len(data) < count and (block := stream.read(min(count - len(data), BLOCK_BYTES))):
        data += block
    return data


@contextmanager
def open_input(name: Name, *, in_list: bool = False, pipes: bool = True) -> Iterator[IO[bytes]]:
    """Open an rxfilename. A command `in_list` gets no standard input, which may be the list."""
    if is_command(name):
        if not pipes:
            raise UserError(
                f"'{name}' is a command, and --no-pipes forbids running it.\n"
                "List the files themselves, or drop --no-pipes if you trust the list."
            )
        with _command(str(name).rstrip()[:-1].strip(), writing=False, in_list=in_list) as pipe:
            yield pipe
    elif name in ("", "-"):
        yield sys.stdin.buffer
    else:
        path, offset = split_offset(name)
        with _open_listed(path) if in_list else open_file(path) as stream:
            if offset is not None:
                seek(stream, offset, path)
            yield stream


def _open_listed(path: Name) -> IO[bytes]:
    try:
        return open_file(path)
    except UserError as error:
        text = str(path)
        if len(words := text.split()) > 1 and all(
            os.path.isfile(split_offset(w)[0]) for w in words
        ):
            advice = (
                "This entry lists several files, as ESPnet does for the channels of several "
                "microphones. List one, or merge audio files as channels:\n"
                f"  sox -M {' '.join(map(shell_word, words))} -t wav - |"
            )
        elif text.startswith(("'", '"', "~", "$")):
            advice = "Write the path in full, without quotes: no shell reads it."
        elif " -" in text:
            advice = "If this is a command, end the line with '|'."
        elif not os.path.isabs(text):
            advice = f"A relative path starts from the working directory, {os.getcwd()}."
        else:
            advice = "Correct the path, or remove the entry."
        raise UserError(f"{error}\n{advice}") from None


def is_file_output(name: Name) -> bool:
    """Whether a wxfilename names a file, not standard output or a command."""
    return isinstance(name, Path) or not (name in ("", "-") or name.startswith("|"))


@contextmanager
def open_output(name: Name) -> Iterator[IO[bytes]]:
    """Open a wxfilename. A file is replaced only if the block succeeds."""
    if is_command(name):
        raise UserError(f"'{name}' is a command to read from.\nTo write to one, start with '|'.")
    if is_file_output(name):
        clear_leftovers(name)
        with atomic_file(name, "wb") as stream:
            yield stream
    elif name in ("", "-"):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with _command(str(name)[1:].strip(), writing=True, in_list=False) as pipe:
            yield pipe


@contextmanager
def _command(command: str, *, writing: bool, in_list: bool) -> Iterator[IO[bytes]]:
    """A pipe to or from a shell command, whose failure is an error that quotes its stderr."""
    import subprocess
    import tempfile

    # Without pipefail, `decoder-that-dies | sox ... |` would pass for a short recording.
    shell = [bash, "-o", "pipefail"] if (bash := shutil.which("bash")) else ["/bin/sh"]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [*shell, "-c", with_relays(command) if in_list else command],
            stdin=subprocess.PIPE if writing else subprocess.DEVNULL if in_list else None,
            stdout=None if writing else subprocess.PIPE,
            stderr=log,
        )
        pipe = process.stdin or process.stdout
        assert pipe is not None
        symptom: type[Exception] = BrokenPipeError if writing else UserError
        problem: Exception | None = None
        try:
            yield pipe
            while not writing and pipe.read(BLOCK_BYTES):
                pass  # let the command finish, so that its status means something
            pipe.close()
            process.wait()
        except symptom as error:
            problem = error  # likely the command's own failure, seen from this end
            with suppress(OSError):
                pipe.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=2)
        finally:
            if (status := process.poll()) is None:
                process.kill()
            with suppress(OSError):
                pipe.close()
            process.wait()
        log.seek(0 if not (status or problem or in_list) else max(0, log.tell() - 2000))
        messages = log.read().decode(errors="replace")
    quoted = "".join(f"\n  {line}" for line in messages.strip().splitlines()[-10:])
    said = f"\nThe command said:{quoted}" if quoted else ""
    if status and status not in _BROKEN_PIPE:  # `... | head` ends with SIGPIPE, and is sound
        raise UserError(f"the command '{command}' failed with status {status}.{said}")
    if isinstance(problem, BrokenPipeError):
        raise UserError(f"the command '{command}' stopped reading before the end.{said}")
    if problem:
        raise UserError(f"{problem}{said}")
    if not in_list:
        sys.stderr.write(messages)
