"""Kaldi's command line for jobs: `[options] [JOB=1:N] LOG COMMAND...`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from robustfeat.errors import UserError
from robustfeat.jobs.runners.job import Job

USAGE = "[options] [JOB=1:N] LOG COMMAND..."
_RANGE = re.compile(r"([A-Za-z_]\w*)=(\d+)(?::(\d+))?")
_LIMITS = ("--max-jobs-run", "-tc")  # the second is Grid Engine's spelling


class Options(NamedTuple):
    max_jobs_run: int | None
    queue: list[tuple[str, str | None]]  # every other option, with its value if it has one


def parse_command_line(arguments: Sequence[str]) -> tuple[list[Job], Options]:
    """The jobs that a command line asks for. Options may stand on either side of the range."""
    words = list(arguments)
    options = _take_options(words)
    name, numbers = None, range(1, 2)
    if words and (match := _RANGE.fullmatch(words[0])):
        name, numbers = match[1], range(int(match[2]), int(match[3] or match[2]) + 1)
        if not numbers or numbers[0] < 1:
            raise UserError(f"{words[0]} is not a range of jobs.\nCount up from 1: {name}=1:4.")
        del words[0]
        options += _take_options(words)
    elif words and re.fullmatch(r"\w+=[^/]*:[^/]*", words[0]):
        raise UserError(f"{words[0]} is not a range of jobs.\nGive two numbers, as in JOB=1:4.")
    if len(words) < 2:
        raise UserError(f"a log file and a command are needed.\nPass {USAGE}")

    log, command = words[0], " ".join(map(_quote, words[1:]))
    if name is None:
        return [Job(1, Path(log), command)], _sort_options(options)
    if len(numbers) > 1 and name not in log:
        raise UserError(f"{len(numbers)} jobs would all write {log}.\nPut {name} in its name.")
    jobs = [Job(n, Path(log.replace(name, str(n))), command.replace(name, str(n))) for n in numbers]
    return jobs, _sort_options(options)


def parse_options(arguments: Sequence[str]) -> Options:
    """The options alone, as they stand in `$cmd`."""
    words = list(arguments)
    options = _take_options(words)
    if words:
        raise UserError(f"'{words[0]}' in $cmd is not an option.\nSee the examples in cmd.sh.")
    return _sort_options(options)


def _take_options(words: list[str]) -> list[tuple[str, str | None]]:
    """Remove the leading options. Each takes the next word, unless that cannot be a value."""
    options: list[tuple[str, str | None]] = []
    while words and words[0].startswith("-"):
        name = words.pop(0)
        if name.startswith("--") and "=" in name:
            name, _, value = name.partition("=")
            options.append((name, value))
        elif name == "-V" or not words or words[0].startswith(("-", "JOB=")):
            options.append((name, None))
        else:
            count = 2 if name == "-pe" else 1  # Grid Engine's `-pe smp 4`
            options.append((name, " ".join(words[:count])))
            del words[:count]
    return options


def _sort_options(options: list[tuple[str, str | None]]) -> Options:
    limits, queue = [], []
    for spelling, value in options:
        name = spelling.replace("_", "-")
        if name not in _LIMITS:
            queue.append((name, value))
        elif value and value.isdecimal() and int(value) > 0:
            limits.append(int(value))
        else:
            raise UserError(f"{name} needs a positive whole number, not '{value or ''}'.")
    return Options(min(limits, default=None), queue)


def _quote(word: str) -> str:
    """Kaldi's rule: only a word with blanks is quoted, so `\\|` and `\\>` reach the shell."""
    if re.fullmatch(r"\S+", word, re.ASCII):
        return word
    return f"'{word}'" if '"' in word else f'"{word}"'
