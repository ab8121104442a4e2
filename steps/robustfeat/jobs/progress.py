"""A progress bar on a terminal, and plain lines in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LINES = 20


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the number of tasks done so far."""
    if sys.stderr.isatty():
        from rich import progress as bars
        from rich.console import Console

        columns: list[str | bars.ProgressColumn]
        columns = [f"  {label}", bars.BarColumn(), bars.MofNCompleteColumn()]
        console = Console(stderr=True)
        with bars.Progress(  # without a thread of its own, since the jobs are forked
            *columns, bars.TimeElapsedColumn(), console=console, transient=True, auto_refresh=False
        ) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.update(task, completed=done, refresh=True)
        return

    last_time, last_done = time.monotonic(), 0

    def line(done: int) -> None:
        nonlocal last_time, last_done
        if last_done < done < total and time.monotonic() - last_time >= _SECONDS_BETWEEN_LINES:
            log.info("  %s: %d of %d tasks done", label, done, total)
            last_time, last_done = time.monotonic(), done

    yield line
